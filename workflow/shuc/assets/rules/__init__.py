"""Linear limits that a user writes."""
