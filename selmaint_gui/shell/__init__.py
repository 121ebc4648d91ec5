"""The application, its window and its menus. This is the only part that knows every page."""
