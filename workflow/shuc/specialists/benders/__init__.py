"""Benders' decomposition, where one commitment serves every scenario throughout."""
