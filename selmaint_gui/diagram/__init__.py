"""The block diagram's canvas."""
