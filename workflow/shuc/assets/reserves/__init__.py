"""Reserve products, and the offers to give them."""
