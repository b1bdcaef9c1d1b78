"""An interior point method, and the sparse factorisation under it."""
