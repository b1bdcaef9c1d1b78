"""A plain MILP of the model, and random cases to compare it on. Neither uses any code of shuc."""

from second_opinion.drawing import PARTS, draw_case
from second_opinion.milp import optimum

__all__ = ["PARTS", "draw_case", "optimum"]
