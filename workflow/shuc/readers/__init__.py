"""Files as users keep them, read into a system."""
