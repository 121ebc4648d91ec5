"""Where nodes and links go."""
