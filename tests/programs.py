"""Small programmes for the tests of solvers."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import handmade
from factories import random_instance
from shuc.assets.thermal.family import THERMAL_VARIABLES
from shuc.model import build_model
from shuc.numerics.program import Program


def program_of(seed, flows=False):
    return build_model(random_instance(seed), flows=flows).program


def handmade_program():
    return build_model(handmade.instance(), flows=True).program


def lp_of(cost, upper, rows, row_lower, row_upper):
    cost, upper, row_lower, row_upper = map(np.float64, (cost, upper, row_lower, row_upper))
    zero = np.zeros(len(cost))
    matrix = sparse.csr_array(np.float64(rows))
    return Program(cost, zero, upper, zero > 0, matrix, row_lower, row_upper)


def rows_touching(program, columns):
    return np.flatnonzero(program.matrix[:, columns].count_nonzero(axis=1))


def units_alone(model, prices):
    """The thermal units' own rows, at these prices."""
    columns = model.columns(*THERMAL_VARIABLES)
    rows = np.setdiff1d(rows_touching(model.program, columns), model.row_indices(*model.joint))
    part = model.program.part(columns, rows)
    return replace(part, cost=part.cost + prices[columns])
