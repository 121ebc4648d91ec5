"""A whole project as a workbook, read and written."""
