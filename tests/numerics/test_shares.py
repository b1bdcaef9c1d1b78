import numpy as np
import pytest

from shuc.numerics.bundle.shares import Shares


@pytest.mark.parametrize("values", [[0, 0, 0], [9, 9, 9], [5, -1, 0.2], [1, 0.5, 0.5]])
def test_weights_are_brought_to_their_total(values):
    shares = Shares(np.arange(3), np.array([1.0, 2.0, 1.0]), 2.0, np.zeros(0))
    found = shares.nearest(np.array(values, dtype=float))
    assert found.sum() == pytest.approx(2, abs=1e-14)
    assert ((found >= 0) & (found <= shares.caps)).all()
    assert shares.nearest(found) == pytest.approx(found)
