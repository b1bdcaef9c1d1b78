"""A power system: one folder for each kind of asset, and here what joins them."""
