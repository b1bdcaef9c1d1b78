"""Stretches of river, each solved whole at the prices of all the rest."""
