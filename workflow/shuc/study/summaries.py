"""The jobs that turn results into tables, figures and the report."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from shuc.base.gaps import relative_gap
from shuc.formats.netcdf.files import read_attributes
from shuc.formats.sources import load_instance, load_result, load_system
from shuc.reporting import tables
from shuc.reporting.console import verdict_lines
from shuc.reporting.evaluation import evaluation_table
from shuc.reporting.first_stage import write_first_stage
from shuc.reporting.runs import collect_runs, read_runs
from shuc.reporting.text import Table, write_csv, write_table, write_text
from shuc.result import Result
from shuc.study import layout
from shuc.study.comparison import comparison_tables, save_profiles
from shuc.verify.schedule import check_result

# Matplotlib takes longer to import than most of these jobs take, so only drawing imports it.

_PROFILE_CAPTIONS = (
    "Fig. 10. Iterations with easy components (solid) and without (dashed). Each strategy is "
    "compared with itself.",
    "Fig. 11. Iterations on stochastic instances. A run that did not converge is unsolved.",
    "Fig. 12. CPU time on stochastic instances. A run that did not converge is unsolved.",
    "Fig. 13. Lower bounds on stochastic instances, whether or not the run converged. A run "
    "with no bound is unsolved.",
)
_INSTANCE_CAPTIONS = {
    layout.SCHEDULE_FIGURE: "The cheapest checked schedule of any run on this instance.",
    layout.CONVERGENCE_FIGURE: "Each run's best lower bound, and the cost of its best schedule.",
    layout.TREE_FIGURE: "The scenario tree, with the load and inflow of each scenario.",
}
_PRODUCTION_CAPTION = (
    "The largest turbine groups, each alone at its initial volume with no spill. The true "
    "function runs the best number of turbines. The RMS error is over the whole fitted range, "
    "as a share of capacity."
)


def write_tables(runs: list[dict[str, Any]], systems: dict[str, str]) -> None:
    collected = collect_runs(runs)
    write_csv(collected, Path(layout.RUNS))
    for name, table in _tables(collected, systems).items():
        write_table(table, Path(layout.TABLE_FOLDER), name)


def write_value_table(keys: list[str]) -> None:
    write_table(_value_table(keys), Path(layout.TABLE_FOLDER), layout.VALUE_TABLE)


def write_evaluation_table(evaluations: list[dict[str, str]]) -> None:
    rows = [keys | read_attributes(Path(layout.EVALUATION.format(**keys))) for keys in evaluations]
    write_table(evaluation_table(rows), Path(layout.TABLE_FOLDER), layout.EVALUATION_TABLE)


def draw_profiles() -> None:
    save_profiles(read_runs(Path(layout.RUNS)), Path(layout.FIGURE_FOLDER))


def draw_production(key: str, name: str, folder: str) -> None:
    from shuc.formats.case.reading import read_productions
    from shuc.reporting import production, style

    figure = production.draw_production(*read_productions(Path(folder)), f"System {name}")
    style.save(figure, Path(layout.PRODUCTION.format(system=key)))


def describe_instance(key: str, title: str, results: dict[str, str]) -> None:
    from shuc.reporting import convergence, scenario_tree, schedule, style
    from shuc.reporting.result.content import describe, save_report

    def path(pattern: str) -> Path:
        return Path(pattern.format(instance=key))

    instance = load_instance(path(layout.INSTANCE))
    found = {run: load_result(file)[1] for run, file in results.items()}
    verdicts = {run: check_result(instance, result) for run, result in found.items()}
    passed = [run for run in found if verdicts[run].passed]
    best = min(passed, key=lambda run: verdicts[run].cost, default="")
    chosen = found[best].schedule if passed else None
    if chosen is None:
        lines = ["No run on this instance has a checked schedule."]
        figure = style.notice(title, lines[0])
    else:
        lines = [f"Schedule of run {best}.", *verdict_lines(instance, found[best], verdicts[best])]
        figure = schedule.draw_schedule(instance, chosen, title)
    style.save(figure, path(layout.SCHEDULE_FIGURE))
    style.save(convergence.draw_convergence(found, title), path(layout.CONVERGENCE_FIGURE))
    style.save(scenario_tree.draw_tree(instance, title), path(layout.TREE_FIGURE))
    write_first_stage(instance, chosen, path(layout.FIRST_STAGE))
    result, origin = _answer(found, best)
    report = describe(instance, result, title, origin)
    for pattern in (layout.INSTANCE_WORKBOOK, layout.INSTANCE_PAGE):
        save_report(report, path(pattern))
    # write_report takes the first line for the instance's verdict.
    write_text("\n".join([report.headline.text, *lines]) + "\n", path(layout.VERDICT))


def _answer(found: dict[str, Result], cheapest: str) -> tuple[Result | None, str]:
    """The cheapest checked schedule against the best bound of any run, and where each is from."""
    bounds = {
        run: result.summary.lower_bound
        for run, result in found.items()
        if result.summary.lower_bound is not None
    }
    tightest = max(bounds, key=bounds.__getitem__, default="")
    unchecked = (run for run, result in found.items() if result.schedule is not None)
    run = cheapest or next(unchecked, "") or tightest or next(iter(found), "")
    if not run:
        return None, ""
    result = found[run]
    upper = result.summary.upper_bound
    if upper is None or bounds.get(run) == bounds.get(tightest):
        return result, f"From run {run}."
    lower = bounds[tightest]
    summary = replace(result.summary, lower_bound=lower, gap=relative_gap(lower, upper))
    return replace(result, summary=summary), f"From run {run}, with the bound of run {tightest}."


def write_report(
    systems: dict[str, str],
    case_folders: list[str],
    titles: dict[str, str],
    valued: list[str] | None,
) -> None:
    from shuc.reporting.study_page import Picture, Section, render_page

    runs = read_runs(Path(layout.RUNS))
    shown = [*_tables(runs, systems).values(), *([] if valued is None else [_value_table(valued)])]
    profiles = [
        Picture(Path(layout.PROFILE.format(profile=name)), caption)
        for name, caption in zip(layout.PROFILES, _PROFILE_CAPTIONS, strict=True)
    ]
    instances = []
    for key, title in titles.items():
        captions = _INSTANCE_CAPTIONS.items()
        pictures = [Picture(Path(file.format(instance=key)), text) for file, text in captions]
        text = Path(layout.VERDICT.format(instance=key)).read_text(encoding="utf-8")
        verdict, _, notes = text.partition("\n")
        instances.append(Section(key, title, pictures, notes, verdict))
    production = []
    for key in case_folders:
        picture = Picture(Path(layout.PRODUCTION.format(system=key)), _PRODUCTION_CAPTION)
        production.append(Section(key, f"System {systems[key]}", [picture]))
    write_text(render_page(runs, shown, profiles, instances, production), Path(layout.REPORT))


def _tables(runs: pd.DataFrame, systems: dict[str, str]) -> dict[str, Table]:
    loaded = {name: load_system(layout.SYSTEM.format(system=key)) for key, name in systems.items()}
    return {layout.SYSTEMS_TABLE: tables.systems_table(loaded)} | comparison_tables(runs)


def _value_table(keys: list[str]) -> Table:
    files = {key: Path(layout.VALUES.format(instance=key)) for key in keys}
    rows = [{"instance": key} | json.loads(file.read_text()) for key, file in files.items()]
    return tables.stochastic_value_table(rows)
