"""What limits a stop, what more people or shifts would save, and the chance that it ends on time."""
