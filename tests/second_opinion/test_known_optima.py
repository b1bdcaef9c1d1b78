"""The plain MILP gives the known optima of the small cases.

All of them take a few minutes, so pytest solves a few that combine many parts. For the rest,
run `python -m second_opinion.test_known_optima` in `tests/`.
"""

import os
from pathlib import Path

import pytest

from checkout import ROOT
from second_opinion import optimum
from second_opinion.tables import number, read_table

# Not from `case_files`, which imports shuc.
SMALL = Path(os.environ.get("SHUC_BENCHMARK_DATA", ROOT / "data")) / "cases/small"
OPTIMA = {row["case"]: number(row, "optimum") for row in read_table(SMALL / "optima.csv")}
QUICK = ("everything", "all-water-and-grid", "all-rules-and-markets", "all-machines")
HALF_A_CENT = 0.0051


@pytest.mark.parametrize("name", QUICK)
def test_the_optimum_is_the_known_one(name):
    if name not in OPTIMA:
        pytest.skip("set SHUC_BENCHMARK_DATA to the folder of public files: see docs/benchmarks.md")
    assert optimum(SMALL / name) == pytest.approx(OPTIMA[name], abs=HALF_A_CENT)


if __name__ == "__main__":
    for name in OPTIMA:
        test_the_optimum_is_the_known_one(name)
        print(name, "agrees")
