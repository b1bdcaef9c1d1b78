"""The one description of a report, and its writing in the form that a file's name asks for."""

import math
from pathlib import Path

from shuc.assets.instance import Instance
from shuc.assets.kinds import fleets, transfers
from shuc.assets.report import Headline, Listing, Report, Section, Style
from shuc.assets.timeline import Timeline, timeline_of
from shuc.base.files import names_workbook
from shuc.reporting.result import outcome
from shuc.reporting.result.decisions import day_plan, decisions
from shuc.reporting.result.margins import cost_blocks
from shuc.reporting.result.market import market_sections
from shuc.reporting.result.operation import demand, operation
from shuc.reporting.result.page import render_page
from shuc.reporting.result.workbook import write_workbook
from shuc.reporting.text import counted, write_text
from shuc.result import Result, Summary
from shuc.verify.schedule import check_result


def describe(instance: Instance, result: Result | None, title: str, origin: str = "") -> Report:
    """`result` is None where no run left one. `origin` says where the result is from."""
    timeline = timeline_of(instance)
    credit = instance.system.credit and f"Data: {instance.system.credit}"
    subtitle = " ".join(filter(None, (_extent(timeline), origin, credit)))
    if result is None:
        headline = Headline("bad", "No schedule: no run left a result.")
        return Report(title, subtitle, headline, [], [], [demand(instance)], timeline)
    summary = result.summary
    schedule = result.schedule
    method = Section("Method", [_solve(summary), _progress(result)])
    if schedule is None:
        advice = "To get one, solve without --bound-only, or for longer."
        if summary.strategy == "relaxation":
            advice = "A relaxation gives only a bound: to get one, use another strategy."
        headline = Headline("bad", f"No schedule. {outcome.how_it_stopped(summary)} {advice}")
        figures = [outcome.bound_figure(summary)]
        return Report(title, subtitle, headline, figures, [], [demand(instance), method], timeline)
    verdict = check_result(instance, result)
    headline = outcome.headline(instance, verdict)
    answer = [] if verdict.passed else [outcome.violations(instance, timeline, verdict)]
    if math.isnan(verdict.cost):  # its values are malformed, so none can be shown
        return Report(title, subtitle, headline, [], answer, [method], timeline)
    assets = [fleet for fleet in fleets(instance, schedule) if len(fleet.names)]
    answer += [
        outcome.cost_split(instance, verdict),
        outcome.shortages(instance, timeline, verdict),
    ]
    if len(timeline.scenarios) > 1:
        answer.append(outcome.scenario_costs(timeline, verdict))
    moved = transfers(instance, schedule)
    sections = [
        *market_sections(instance, schedule),
        Section(
            "First-stage decisions", [*decisions(instance, schedule, timeline, assets + moved)]
        ),
        *operation(instance, schedule, timeline, assets),
        Section("Costs and margins", cost_blocks(instance, schedule, verdict)),
        method,
    ]
    figures = outcome.key_figures(instance, summary, verdict)
    plan = day_plan(instance, schedule, timeline, assets, moved)
    return Report(title, subtitle, headline, figures, answer, sections, timeline, plan)


def _extent(timeline: Timeline) -> str:
    names = timeline.hour_names()
    hours = timeline.duration(len(names)) + (f" from {names[0]}" if timeline.times else "")
    if lengths := timeline.timing.lengths:
        hours += f" in {len(lengths)} periods of {min(lengths)} to {max(lengths):,} minutes"
    elif not timeline.timing.is_hourly:
        hours += f" in {timeline.timing.words}"
    return f"{hours}, {counted(len(timeline.scenarios), 'scenario', 'scenarios')}."


def _solve(summary: Summary) -> Listing:
    cells = {
        ("Strategy", Style.TEXT): summary.strategy,
        ("Formulation", Style.TEXT): summary.formulation,
        ("Solver", Style.TEXT): summary.solver,
        ("Status", Style.TEXT): summary.status,
        ("Wall time (s)", Style.POWER): summary.seconds,
        ("CPU time (s)", Style.POWER): summary.cpu_seconds,
        ("Iterations", Style.COUNT): summary.iterations,
        ("Dual ceiling", Style.MONEY): summary.dual_ceiling,
    }
    return Listing("The solve", "How this result was found.", list(cells), [list(cells.values())])


def _progress(result: Result) -> Listing:
    rows: list[list[object]] = []
    for step in result.history:
        bounds = [
            each if math.isfinite(each) else None for each in (step.lower_bound, step.upper_bound)
        ]
        if not rows or bounds != rows[-1][2:]:
            rows.append([step.phase, step.seconds, *bounds])
    columns = [
        ("Phase", Style.TEXT),
        ("Time (s)", Style.POWER),
        ("Lower bound", Style.MONEY),
        ("Best cost", Style.MONEY),
    ]
    return Listing("Progress", "Each step that improved a bound.", columns, rows, "No step ended.")


def save_report(report: Report, path: Path) -> None:
    if names_workbook(path):
        write_workbook(report, path)
    else:
        write_text(render_page(report), path)
