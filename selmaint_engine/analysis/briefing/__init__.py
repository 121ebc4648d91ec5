"""What the person who signs a plan is told. The PDF, the workbook and an approval all take it from `whole.brief`."""
