"""The steps that the decompositions are made of."""
