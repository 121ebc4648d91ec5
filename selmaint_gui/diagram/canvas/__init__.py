"""The canvas: the view of the diagram that takes the mouse and the keys."""
