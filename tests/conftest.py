import math
import shlex
import sys

import pytest

from case_files import write_case
from checkout import ROOT
from shuc import cli
from shuc.base import exits
from shuc.formats.case.reading import read_system
from shuc.numerics.backends import highs

_SUB_MIPS = ("rins", "rens", "root_reduced_cost")
_WITH_ALL_OF_HIGHS = (
    "test_against_brute_force",
    "test_borderline",
    "test_in_subprocess",
    "test_options",
)


def pytest_configure():
    """As in shuc's own processes: most of what the collector would go through is imported code."""
    exits.collect_seldom()


@pytest.fixture(autouse=True)
def without_sub_mips(request, monkeypatch):
    """These heuristics take four fifths of HiGHS's time on a tiny MILP, and change no optimum.

    The tests that hunt for wrong numbers keep them, and so does any MILP in another process.
    """
    if request.path.stem not in _WITH_ALL_OF_HIGHS:
        for name in _SUB_MIPS:
            monkeypatch.setitem(highs._PROOF_OPTIONS, f"mip_heuristic_run_{name}", (False, False))


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "operação de março" / "caso 1.2")


@pytest.fixture
def clean(case):
    """The system as it is before the test edits `case`."""
    return read_system(case)


@pytest.fixture
def as_if_large(monkeypatch):
    """No case suits the MILP solver, so each takes the path of one at full size."""
    monkeypatch.setattr("shuc.schedules.milp_search._THEIR_SECONDS", math.inf)


@pytest.fixture
def in_process(monkeypatch, capfd):
    """Runs a command of shuc's in this process, which spares its start-up."""

    def run(command):
        monkeypatch.setattr(exits.signal, "signal", lambda *_: None)
        monkeypatch.setattr(sys, "argv", ["shuc", *shlex.split(command)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capfd.readouterr()

    return run


@pytest.fixture
def in_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)
