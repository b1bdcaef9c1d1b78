"""Which of an instance's runs its report is made from."""

import pytest
from openpyxl import load_workbook

import handmade
import reported
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.study.summaries import describe_instance


@pytest.fixture
def summary_of(tmp_path, monkeypatch):
    def describe(**results):
        monkeypatch.chdir(tmp_path)
        instance = instance_to_dataset(handmade.instance())
        write_dataset(instance, tmp_path / "processed/instances/i.nc")
        for run, result in results.items():
            write_dataset(result, tmp_path / f"{run}.nc")
        describe_instance("i", "The title", {run: f"{run}.nc" for run in results})
        return load_workbook("results/reports/i.xlsx")["Summary"]

    return describe


def test_the_checked_schedule_is_set_against_the_best_bound_of_any_run(summary_of):
    broken = reported.dataset()
    broken["thermal_power"][0, 0] = 0
    bound = reported.dataset(lower_bound=handmade.COST / 1.1, upper_bound=None, gap=None)
    sheet = summary_of(broken=broken, sound=reported.dataset(), tight=bound)
    assert sheet["A2"].value.endswith("From run sound, with the bound of run tight.")
    figures = [sheet[cell].value for cell in ("B5", "B6", "B7")]
    assert figures == pytest.approx([handmade.COST, 0.1, handmade.COST / 1.1])


def test_an_instance_whose_runs_all_failed_still_has_a_report(summary_of):
    assert summary_of()["A3"].value == "No schedule: no run left a result."
