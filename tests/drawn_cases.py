"""Small random cases with any part of the model, and their optima by the second opinion.

SHUC_CASES and SHUC_FIRST_SEED choose more of them. A failure's seed is in its name.
"""

import math
import os
import tempfile
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path

import pytest

import second_opinion
from shuc.base.errors import InfeasibleError
from shuc.formats.sources import load_instance

_FOLDER = tempfile.TemporaryDirectory()

MACHINES = 1_000_000
"""Seeds from this one on draw machines too."""


def seeds(usual_count, offset=0):
    first = offset + int(os.environ.get("SHUC_FIRST_SEED", 0))
    return range(first, first + int(os.environ.get("SHUC_CASES", usual_count)))


def mixed_seeds(usual_count, offset=0):
    """So many without machines, and as many with."""
    return [*seeds(usual_count, offset), *seeds(usual_count, offset + MACHINES)]


def _once_a_draw(function):
    """`cache` alone would tell `parts` that are left out from those that are given as None."""
    cached = cache(function)
    return wraps(function)(lambda seed, parts=None: cached(seed, parts))


@_once_a_draw
def drawn_folder(seed, parts):
    folder = Path(tempfile.mkdtemp(dir=_FOLDER.name)) / f"drawn-{seed}"
    draw = second_opinion.draw_machine_case if seed >= MACHINES else second_opinion.draw_case
    print(draw(seed, folder, parts))
    return folder


@_once_a_draw
def drawn_instance(seed, parts):
    return load_instance(drawn_folder(seed, parts))


@_once_a_draw
def known_optimum(seed, parts):
    return second_opinion.optimum(drawn_folder(seed, parts))


@contextmanager
def skipping_if_infeasible(seed, parts=None):
    """For a test that needs no optimum: the second opinion is asked only to confirm a refusal."""
    try:
        yield
    except InfeasibleError:
        feasible_optimum(seed, parts)
        raise


def feasible_optimum(seed, parts=None):
    if (best := known_optimum(seed, parts)) == math.inf:
        pytest.skip("this draw has no schedule")
    return best
