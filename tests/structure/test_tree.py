import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from factories import changed, random_instance, random_tree, with_settings
from long_cases import on_a_fan
from shuc.assets.outages.columns import Outages
from shuc.model import build_model
from shuc.structure.tree import two_stage_tree


@pytest.mark.parametrize("seed", range(3))
def test_earlier_nodes_are_those_that_parents_lead_to(seed):
    tree = random_tree(np.random.default_rng(seed), 12)
    lags = np.array([[0, 5], [11, 1000]])

    def walked(node, lag):
        return walked(tree.parent[node], lag - 1) if lag and node >= 0 else node

    expected = [[[walked(n, lag) for lag in row] for row in lags] for n in range(len(tree))]
    assert tree.earlier(lags).tolist() == expected
    assert tree.paths().tolist() == [[walked(n, 11 - h) for h in range(12)] for n in tree.leaves]


def peak_bytes(hours):
    """With travel, outages and shared commitment that grow with the horizon."""
    instance = random_instance(3, plants=2)
    instance = changed(instance, "plants", travel=np.array([hours // 2, 0]))
    firsts = np.arange(20, hours, 10)
    outages = Outages(np.full(len(firsts), "T0"), firsts, firsts + 1)
    instance = with_settings(instance, outages=outages, shared_commitment_hours=hours)
    instance = on_a_fan(with_settings(instance, cvar_weight=0.5, cvar_level=0.5), 2, hours - 2, 3)
    tracemalloc.start()
    try:
        build_model(instance, flows=True)
        instance.mean_scenario()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_in_proportion_to_the_horizon():
    assert peak_bytes(480) < 8.3 * peak_bytes(60)


def test_recent_nodes_are_counted_by_elapsed_time():
    tree = replace(two_stage_tree(2, 2, np.array([0.5, 0.5])), ticks=np.array([1, 1, 3, 2, 3, 2]))
    assert tree.edges().tolist() == [0, 1, 2, 5, 7]
    by_hour = [[0, 1, 1, 1], [0, 1, 2, 2], [0, 1, 2, 3], [0, 1, 1, 2]]
    assert tree.within(np.array([0, 1, 2, 4])).tolist() == [by_hour[h - 1] for h in tree.hour]
    assert tree.unfolded().duration.tolist() == [1, 1, 3, 2] * 2
    assert tree.after(2).duration.tolist() == [3, 2, 3, 2]
