"""A PyPSA network as a case, and a result back into the network. PyPSA is not imported."""
