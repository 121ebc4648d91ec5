"""The Properties pane: the settings of whatever is selected."""
