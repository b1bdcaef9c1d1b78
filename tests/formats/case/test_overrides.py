"""--set gives what the same edit to the case's files would."""

import pytest

import shuc
from shuc.formats.sources import load_instance
from small_deck import ZIP
from studies import plan

UNIT = "T10-1 COAL"


def most_power(source=ZIP, **options):
    found = load_instance(source, **options)
    return found.on_nodes(found.system.thermal).p_max[:, 0].tolist()


@pytest.mark.parametrize(
    ("window", "periods"),
    [
        ("", range(14)),
        ("@3-6", [1, 2]),
        ("@25-", [12, 13]),
        ("@2026-01-31 18:00..2026-01-31 18:30", [9]),
    ],
)
def test_a_figure_changes_in_its_window(window, periods):
    expected = [120 if period in periods else 150 for period in range(14)]
    assert most_power(set=f"t10-1 coal:p_max_mw{window}=120") == expected


def test_the_later_overrides_and_a_stored_file_takes_them_too():
    stored = shuc.tree(ZIP, set={f"{UNIT}:p_max_mw": 100})
    assert most_power(stored, set=[f"{UNIT}:p_max_mw@1-2=90"])[:2] == [90, 100]


def test_keys_and_figures_that_cannot_vary():
    changes = [
        "deficit_cost=500",
        "reserve_fraction=5%",
        f"{UNIT}:min_up_h=3",
        f"{UNIT}:notice_h=2",
    ]
    found = load_instance(ZIP, set=changes)
    assert (found.system.deficit_cost, found.reserve[0]) == (500, 40)
    assert (found.system.thermal.min_up[0], found.system.thermal.notice[0]) == (10_800, 7200)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("deficit_cost", "write NAME:COLUMN=VALUE"),
        ("defict_cost=1", "did you mean 'deficit_cost'"),
        ("efficiency=1", "give it in case.yaml"),
        ("T10-1 COL:p_max_mw=1", f"did you mean '{UNIT}'"),
        (f"{UNIT}:pmax=1", "did you mean 'p_max_mw'"),
        (f"{UNIT}:min_up_h@1-2=1", "cannot vary"),
        (f"{UNIT}:p_max_mw@noon=1", "@FIRST-LAST"),
        (f"{UNIT}:p_max_mw=much", "'much'"),
    ],
)
def test_a_wrong_one_is_named(change, words):
    with pytest.raises(shuc.InputError, match=f"--set '{change}'.*{words}"):
        load_instance(ZIP, set=change)


def test_a_study_keeps_instances_with_other_changes_apart():
    assert len(plan({}, {"set": {"deficit_cost": 1}}, {"set": "deficit_cost=2"}).instances) == 3
