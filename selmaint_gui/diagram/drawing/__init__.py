"""How a diagram looks, on the canvas and in pictures."""
