"""The SelMaint window. Only its command, `selmaint`, is public."""
