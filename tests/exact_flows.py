"""DC power flow in rational arithmetic, which no spread of reactances can upset."""

from fractions import Fraction

import numpy as np


def exact_shift_factors(lines, buses):
    """Shape (line, bus): the flows when 1 MW enters at a bus and leaves at the first."""
    identity = np.eye(buses, dtype=int).astype(object)
    incidence = (identity[lines.from_bus] - identity[lines.to_bus])[:, 1:]
    susceptance = np.array([1 / Fraction(each) for each in lines.reactance], dtype=object)
    flow_by_angle = susceptance[:, None] * incidence
    table = np.hstack([incidence.T @ flow_by_angle, identity[1:]])
    for pivot in range(buses - 1):
        row = table[pivot] / table[pivot, pivot]
        table -= np.outer(table[:, pivot], row)
        table[pivot] = row
    return (flow_by_angle @ table[:, buses - 1 :]).astype(float)
