"""File → Import: one table of a workbook in the user's own layout."""
