"""The theme, plots and small controls that the pages share."""
