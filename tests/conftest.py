import pytest

from case_files import write_case
from shuc.formats.case.reading import read_system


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
    monkeypatch.setattr("shuc.schedules.milp_search._FEW_GROUP_HOURS", -1)
