"""Values from an independent implementation of the model. `tests/cases/README.md` has the cases."""

import pytest

from case_files import RAW_DATA, REFERENCE, needs_reference
from shuc.assets.instance import build_instance
from shuc.formats.case.reading import read_system
from shuc.formats.sources import load_instance
from solves import SHORT_B_DUALS, SHORT_B_OPTIMUM, bound, known_case, solved


def test_relaxations_of_short_b():
    instance = known_case("short-B")
    assert bound(instance, "relaxation", formulation="plain") == pytest.approx(35_155.48, abs=0.01)
    assert 56_783.58 <= bound(instance, "relaxation") <= SHORT_B_OPTIMUM


@pytest.mark.parametrize(("formulation", "dual"), SHORT_B_DUALS.items())
def test_ud3_on_short_b(formulation, dual):
    found = bound(known_case("short-B"), "ud3", formulation=formulation, tolerance=1e-7)
    assert found == pytest.approx(dual, abs=0.02)


def test_auto_brackets_the_optimum_of_short_b():
    summary = solved(known_case("short-B"), "auto", threads=2).summary
    assert summary.status == "converged"
    assert summary.lower_bound <= SHORT_B_OPTIMUM <= summary.upper_bound + 0.01


def test_ud3_on_the_authors_model_of_a():
    assert 127_857_215 <= bound(known_case("author-A"), "ud3", tolerance=1e-6) <= 128_433_660


@needs_reference
@pytest.mark.parametrize(
    ("name", "best", "gap"), [("10_0_1_w", 1_944_757, 1e-6), ("20_10_1_w", 2_871_848, 3e-3)]
)
def test_optima_of_uc_instance_files(name, best, gap):
    instance = build_instance(read_system(REFERENCE / "rcuc" / f"{name}.mod"))
    found = solved(instance, "extensive", gap=gap).summary
    assert found.lower_bound - 3 <= best <= found.upper_bound + 3
    assert found.gap <= gap
    assert 0.99 * best <= bound(instance, "ud3") <= best


def test_a_master_of_many_whole_schedules_does_not_cycle():
    """Three nodes make 14 units a crowd. The dual is the same with easy components and without."""
    instance = load_instance(RAW_DATA / "A", inflows=1, loads=2, hours=(1, 1))
    without = bound(instance, "ud3", easy=False)
    assert without == pytest.approx(bound(instance, "ud3"), rel=1e-3)
