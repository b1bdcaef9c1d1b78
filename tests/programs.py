"""Small programmes for the tests of solvers."""

import numpy as np
from scipy import sparse

import handmade
from factories import random_instance
from shuc.model import build_model
from shuc.numerics.program import Program


def program_of(seed, flows=False):
    return build_model(random_instance(seed), flows=flows).program


def handmade_program():
    return build_model(handmade.instance(), flows=True).program


def lp_of(cost, upper, rows, row_lower, row_upper):
    cost, upper, row_lower, row_upper = map(np.float64, (cost, upper, row_lower, row_upper))
    zero, matrix = np.zeros(len(cost)), sparse.csr_array(np.float64(rows))
    return Program(cost, zero, upper, zero > 0, matrix, row_lower, row_upper)


def rows_touching(program, columns):
    return np.flatnonzero(program.matrix[:, columns].count_nonzero(axis=1))
