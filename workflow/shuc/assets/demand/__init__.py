"""Load and reserve."""
