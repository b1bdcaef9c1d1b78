import numpy  # noqa: F401 (it loads BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

from shuc.base.threads import one_blas_thread


def blas_threads():
    return {each["num_threads"] for each in threadpool_info()}


def test_of_solves_that_overlap_the_last_to_end_gives_blas_its_threads_back():
    with threadpool_limits(2):
        before = blas_threads()
        with one_blas_thread:
            with one_blas_thread:
                assert blas_threads() == {1}
            assert blas_threads() == {1}
        assert blas_threads() == before
