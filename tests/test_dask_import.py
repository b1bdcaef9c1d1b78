import sys

import pytest

from shuc.base import dask_import


@pytest.mark.parametrize(("version", "is_hidden"), [("2026.9.1", True), ("2026.12.0", False)])
def test_dask_is_hidden_only_from_an_xarray_that_can_bear_it(monkeypatch, version, is_hidden):
    monkeypatch.setattr(dask_import, "package_version", lambda _: version)
    for name in ("xarray", "dask", "distributed"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    with dask_import.dask_hidden():
        assert ("dask" in sys.modules) is is_hidden
    assert "dask" not in sys.modules
