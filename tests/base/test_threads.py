import sys

import numpy  # noqa: F401 (it loads BLAS)
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from shuc.base.threads import solver_threads


def blas_threads():
    return {each["num_threads"] for each in threadpool_info()}


def test_of_solves_that_overlap_the_last_to_end_gives_blas_its_threads_back():
    with threadpool_limits(2):
        before = blas_threads()
        with solver_threads:
            with solver_threads:
                assert blas_threads() == {1}
            assert blas_threads() == {1}
        assert blas_threads() == before


def test_the_interpreter_gets_its_switch_interval_back():
    before = sys.getswitchinterval()
    with solver_threads, solver_threads:
        assert sys.getswitchinterval() < before
    assert sys.getswitchinterval() == pytest.approx(before, abs=2e-6)
