"""One solve in progress: its settings, its best bounds, and who is told of them."""
