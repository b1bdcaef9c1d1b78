"""Small random cases with any part of the model, and their optima by the second opinion.

SHUC_CASES and SHUC_FIRST_SEED choose more of them. A failure's seed is in its name.
"""

import math
import os
import tempfile
from functools import cache
from pathlib import Path

import pytest

import second_opinion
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


@cache
def drawn_folder(seed, parts=None):
    folder = Path(tempfile.mkdtemp(dir=_FOLDER.name)) / f"drawn-{seed}"
    draw = second_opinion.draw_machine_case if seed >= MACHINES else second_opinion.draw_case
    print(draw(seed, folder, parts))
    return folder


def drawn_instance(seed, parts=None):
    return load_instance(drawn_folder(seed, parts))


@cache
def known_optimum(seed, parts=None):
    return second_opinion.optimum(drawn_folder(seed, parts))


def feasible_optimum(seed, parts=None):
    if (best := known_optimum(seed, parts)) == math.inf:
        pytest.skip("this draw has no schedule")
    return best
