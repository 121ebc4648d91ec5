"""The plan on show, as a PDF report or a workbook."""
