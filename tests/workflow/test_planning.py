import pandas as pd
import pytest
import xarray as xr
import yaml

from planning_cases import every_kind, history
from shuc import InputError
from shuc.study.plan import make_plan
from studies import Study

CONFIG = yaml.safe_load("""
settings: {solver: highs, threads: 1}
references: []
scenarios:
  today: &drawn {system: mine, past_forecasts: past.csv, outcomes: came.csv, count: 2, draws: 20}
  unseen: {<<: *drawn, outcomes: [later.csv], draws: 2, seed: 1, start: 2025-01-01, maximum: .inf}
rolls:
  tomorrow: {instance: today, run: extensive, after: 8, scenario: s1, into: today}
  later: {instance: today, run: extensive, after: 8, scenario: s1, into: stateless}
experiments:
  - {systems: [today], strategies: [extensive, relaxation], evaluate_on: [unseen]}
  - {systems: [tomorrow, later], strategies: [relaxation]}
""")
ROLLED = ["processed/systems/tomorrow.nc", "processed/systems/later.nc"]


def add_raw_data(folder):
    every_kind(folder / "raw_data/mine")
    units = pd.read_csv(folder / "raw_data/mine/thermal.csv")
    every_kind(folder / "raw_data/stateless", thermal=units.assign(initial_hours=None))
    past, came = history(15, ["Wind"])
    for name, table in {"past": past, "came": came, "later": came}.items():
        table.to_csv(folder / f"raw_data/{name}.csv")


def test_a_study_draws_evaluates_and_rolls_and_reruns_only_what_a_change_reaches(tmp_path):
    study = Study.create(tmp_path, CONFIG)
    add_raw_data(tmp_path)
    study.snakemake("write_evaluation_table", *ROLLED)
    (row,) = pd.read_csv(tmp_path / "results/tables/evaluations.csv").itertuples()
    assert (row.run, row.scenarios) == ("extensive", 2)
    assert row.cost_low < row.expected_cost < row.cost_high
    result = xr.load_dataset(tmp_path / "results/runs/today_medium_all_full/extensive.nc")
    (end,) = result.volume[(result.scenario == "s1") & (result.hour == 8)].to_numpy()
    for rolled in (xr.load_dataset(tmp_path / file) for file in ROLLED):
        assert rolled.plant_volume_initial.to_numpy() == pytest.approx(end)

    study.edit("raw_data/later.csv", lambda text: text + "2024-01-16 00:00,1\n")
    study.edit("raw_data/stateless/load.csv", lambda text: text.replace("300", "310"))
    # Where the work is done reruns nothing.
    study.configure(CONFIG | {"settings": CONFIG["settings"] | {"scheduler": "tcp://head:1"}})
    due = {job for job in study.due() if job.startswith(("draw_scen", "roll", "eval", "conv"))}
    evaluation = "evaluate_run today_medium_all_full extensive unseen"
    assert due == {"draw_scenarios unseen", evaluation, "roll_system later"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rolls": {"tomorrow": {"instance": "today"}}}, "run is 'auto', but .* are: extensive"),
        ({"rolls": {"tomorrow": {"instance": "mine"}}}, "choose from today_medium_all_full"),
        ({"rolls": {"mine": {"instance": "today"}}}, "two systems are named 'mine'"),
        ({"rolls": {"tomorrow": {"instance": "today", "hour": 3}}}, "choose from instance, run"),
        (
            {"rolls": {"tomorrow": {"instance": "today", "run": "extensive", "into": "tomorrow"}}},
            "tomorrow is made from tomorrow",
        ),
    ],
)
def test_a_faulty_config_is_named(tmp_path, monkeypatch, change, words):
    add_raw_data(tmp_path)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        make_plan(CONFIG | {"rolls": CONFIG["rolls"] | change["rolls"]})
