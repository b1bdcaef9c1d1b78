"""The system, its scenario tree, and how they are stored."""
