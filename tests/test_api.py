import json
import pkgutil

import pytest
import xarray as xr

import handmade
import reported
import shuc
from checkout import ROOT
from shuc.formats.netcdf.datasets import system_to_dataset


@pytest.fixture(scope="module")
def system():
    return shuc.convert(ROOT / "raw_data/B")


def test_no_module_can_hide_an_export_of_its_name():
    assert not {each.name for each in pkgutil.iter_modules(shuc.__path__)} & {*shuc.__all__}


def test_cutting_an_instance_equals_cutting_its_system(system):
    larger = shuc.tree(system, inflows=3, loads=2, volume="low", hours=(12, 6))
    options = {"inflows": 2, "loads": 1, "volume": "low", "hours": (3, 2)}
    twice, once = shuc.tree(larger, **options), shuc.tree(system, **options)
    xr.testing.assert_allclose(twice, once, rtol=1e-12)
    assert twice.attrs == once.attrs


def test_a_check_is_data():
    result = reported.dataset()
    result["spill"][2, 1] = -1e-1
    verdict = shuc.check(result)
    assert not verdict.passed
    assert verdict.cost == pytest.approx(handmade.COST)
    assert verdict["constraint"].to_numpy().tolist() == ["water_balance", "spill_range"]
    assert verdict.unserved_item.to_numpy().tolist() == ["city"]


def test_a_result_records_its_settings_versions_and_input(tmp_path):
    system = system_to_dataset(handmade.system())
    shuc.tree(system, tmp_path / "instance.nc")
    direct = shuc.solve(system, strategy="extensive", gap=0.01)
    stored = shuc.solve(tmp_path / "instance.nc", strategy="relaxation")
    other = shuc.solve(system, strategy="relaxation", volume="low")
    assert shuc.check(direct).passed
    assert direct.input_digest == stored.input_digest != other.input_digest
    assert json.loads(direct.settings)["gap"] == 0.01
    assert json.loads(direct.versions)["xarray"] == xr.__version__


def test_a_foreign_dataset_and_an_unknown_setting_are_input_errors(system):
    with pytest.raises(shuc.InputError, match="kind"):
        shuc.solve(xr.Dataset())
    with pytest.raises(shuc.InputError, match="timelimit"):
        shuc.solve(system, timelimit=3)
