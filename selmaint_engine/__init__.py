"""The SelMaint engine."""
