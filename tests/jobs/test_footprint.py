import tracemalloc

import pytest

from long_cases import on_a_fan, slow_instance
from shuc.base.errors import InputError
from shuc.base.memory import Allowance
from shuc.jobs.footprint import check_memory, model_entries
from shuc.model import build_model
from solves import solved


@pytest.fixture
def allow(monkeypatch):
    def allow(size, **others):
        allowance = Allowance("the test allows", size, used=0, **others)
        monkeypatch.setattr("shuc.jobs.footprint.allowances", lambda: [allowance])

    return allow


def wide(first, second, scenarios):
    return on_a_fan(slow_instance(1, 2, longest=70, units=4, plants=1), first, second, scenarios)


@pytest.mark.parametrize("shape", [(24, 24, 30), (0, 48, 10), (24, 700, 2), (1, 0, 1)])
def test_the_size_is_foreseen_from_the_first_hours(shape):
    program = build_model(wide(*shape), cuts=False).program
    size = program.matrix.nnz + sum(program.matrix.shape)
    assert 0.9 * size <= model_entries(wide(*shape), tight=True) <= 1.02 * size


def test_a_case_that_cannot_fit_is_refused_before_its_model_is_built(allow):
    instance = wide(24, 24, 2000)
    allow(2**28)
    tracemalloc.start()
    with pytest.raises(
        InputError, match=r"48,024 nodes .* at least .* GiB .* allows 0.25 GiB: use"
    ):
        solved(instance, "auto")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_a_case_is_not_refused_what_its_building_takes(allow, caplog):
    instance = wide(24, 24, 100)
    tracemalloc.start()
    build_model(instance, cuts=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    allow(peak)
    check_memory(instance, "ud3", tight=True)
    assert "may run out" in caplog.text
    allow(peak // 2)
    with pytest.raises(InputError, match="memory"):
        check_memory(instance, "ud3", tight=True)


def test_the_solver_s_process_counts_only_where_a_limit_is_shared(allow):
    instance = wide(24, 24, 10)
    size = int(120 * model_entries(instance, tight=True))
    allow(size, counts_children=False)
    check_memory(instance, "extensive", tight=True)
    allow(size)
    with pytest.raises(InputError, match="under extensive"):
        check_memory(instance, "extensive", tight=True)
