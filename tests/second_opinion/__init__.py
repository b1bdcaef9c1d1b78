"""A plain MILP of the model, and random cases to compare it on. Neither uses any code of shuc."""

from second_opinion.drawing import draw_case, draw_machine_case
from second_opinion.milp import optimum
from second_opinion.parts import MACHINE_PARTS, PARTS

__all__ = ["MACHINE_PARTS", "PARTS", "draw_case", "draw_machine_case", "optimum"]
