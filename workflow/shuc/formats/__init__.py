"""The files that hold a system or a result."""
