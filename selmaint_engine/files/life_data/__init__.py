"""Reading failure and suspension times."""
