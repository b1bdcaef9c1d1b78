"""Power that is bought or sold."""
