"""The operator's own decks, where they are at hand."""

import gzip
import shutil

import numpy as np
import pytest

import shuc
from case_files import DATA
from shuc.formats.dessem.cuts import stored_cuts
from shuc.formats.sources import load_instance

DECKS = DATA / "reference/dessem"
pytestmark = pytest.mark.skipif(not DECKS.exists(), reason="docs/benchmarks.md names the decks")


def whole_deck(source, folder):
    folder.mkdir()
    for file in (*source.glob("*.*"), *source.glob("rebuilt/*")):
        shutil.copyfile(file, folder / file.name)
    return folder


def test_a_whole_deck_has_the_figures_of_dessems_reports(tmp_path):
    deck = load_instance(whole_deck(DECKS / "ons-2025-10-11", tmp_path / "deck"))
    system = deck.system
    plants = deck.system.plants
    assert system.period_lengths[47:50] == (30, 1020, 420)
    assert (len(plants), len(set(system.thermal.plant)), len(system.thermal)) == (168, 98, 390)
    assert (deck.load[0, 0], system.deficit_cost) == (45_561.5, 8327.76)
    place = {int(name.split()[0][1:]): at for at, name in enumerate(plants.name)}
    initial = plants.volume_initial[[place[6], place[34]]]
    assert initial == pytest.approx([12_375.32, 18_834.27], abs=0.01)
    assert deck.inflow[0, place[6]] == pytest.approx(125 - 3.2 - 0.55 / 0.0864, abs=0.1)
    assert plants.downstream[place[34]] == place[45]
    assert deck.on_nodes(system.groups).p_max[0, system.groups.plant == place[4]].sum() == 120
    assert deck.on_nodes(system.products).need[0, 0] == 2732
    assert system.future_costs.slope[0, place[6]] == pytest.approx(-948_647 / 1.00217, rel=1e-5)


def test_the_toy_deck_solves(tmp_path):
    result = shuc.solve(whole_deck(DECKS / "toy-2022-04-04", tmp_path / "deck"), threads=1)
    assert result.status == "converged"
    assert shuc.check(result).passed


@pytest.mark.parametrize("name", ["ccee-2025-10-04", "ons-2023-11-29"])
def test_other_decks_lack_only_files(name):
    with pytest.raises(shuc.InputError) as caught:
        load_instance(DECKS / name)
    assert all("no such file" in fault for fault in caught.value.faults)


def test_a_true_map_of_cuts():
    packed = (DECKS / f"cuts-2024-07-13/{name}.rv2.gz" for name in ("mapcut", "cortdeco"))
    cuts = stored_cuts(("", ""), *(gzip.decompress(file.read_bytes()) for file in packed), 1)
    assert (np.shape(cuts.slopes), cuts.records[0]) == ((21, 165), 63)
