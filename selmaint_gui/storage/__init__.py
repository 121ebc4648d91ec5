"""The document's life on disk: opening, saving, exporting, autosave and recent files."""
