"""Wind, sun, and whatever else runs between two series."""
