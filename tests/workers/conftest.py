import pytest

from dask_cluster import HANG_SECONDS


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A slow machine must not pass for a lost scheduler or a stuck worker."""
    for name in (
        "clusters._CONNECT_SECONDS",
        "clusters._ANSWER_SECONDS",
        "pool._STUCK_SECONDS",
        "pool._FIRST_PATIENCE",
        "pool._LEAST_PATIENCE",
    ):
        monkeypatch.setattr(f"shuc.jobs.workers.{name}", HANG_SECONDS)
