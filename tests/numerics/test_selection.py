import numpy as np
import pytest

from shuc.numerics.selection import select_forward


def test_the_median_comes_first_and_the_dropped_go_to_the_nearest():
    points = np.array([[0.0], [1], [3], [10], [12]])
    chances = np.array([1, 2, 4, 2, 1]) / 10
    assert select_forward(points, chances, 1).kept.tolist() == [2]
    found = select_forward(points, chances, 2)
    assert (found.kept.tolist(), found.nearest.tolist()) == ([2, 3], [0, 0, 0, 1, 1])
    assert found.probabilities == pytest.approx([0.7, 0.3])


def test_twins_that_are_both_kept_keep_their_own_probabilities():
    found = select_forward(np.zeros((3, 2)), np.array([0.2, 0.3, 0.5]), 5)
    assert found.probabilities == pytest.approx([0.2, 0.3, 0.5])
