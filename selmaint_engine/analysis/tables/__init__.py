"""The analyses as tables. Each is described once, here, for the window, the PDF report and the workbook."""
