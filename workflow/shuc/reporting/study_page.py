"""The whole study as one HTML file that needs no other."""

import base64
import math
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shuc.base.gaps import relative_gap
from shuc.reporting.runs import FAILED
from shuc.reporting.templates import render
from shuc.reporting.text import Table, figure_text

_MEAN_THEN_REMARKS = re.compile(r"((?:[≥≤] )?-?[\d.,]*\d|–)(?: (?=\()|[,;] )(.*)")


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()


@dataclass(frozen=True)
class Section:
    """An instance or a system. `key` is the instance's name in runs.csv."""

    key: str
    title: str
    pictures: list[Picture]
    notes: str = ""
    verdict: str = ""


def render_page(
    runs: pd.DataFrame,
    tables: list[Table],
    profiles: list[Picture],
    instances: list[Section],
    systems: list[Section],
) -> str:
    return render(
        "study_page.html.jinja",
        system_count=runs.system.nunique(),
        statuses=runs.status.value_counts().to_dict(),
        failed=runs[runs.status == FAILED][["instance", "run"]].to_numpy().tolist(),
        tables=tables,
        profiles=profiles,
        instances=instances,
        systems=systems,
        runs={key: _runs_shown(rows) for key, rows in runs.groupby("instance")},
        cell_lines=_cell_lines,
        answers=_answers(runs, instances),
    )


def _cell_lines(cell: object) -> list[str]:
    """A mean stands above its deviation and counts, which keeps a table narrow."""
    parts = _MEAN_THEN_REMARKS.fullmatch(str(cell))
    return [parts[1], *re.split("[,;] ", parts[2])] if parts else [str(cell)]


def _answers(runs: pd.DataFrame, instances: list[Section]) -> list[dict[str, object]]:
    """A row for every instance that was planned, even one that could not be built."""
    built = {section.key: section for section in instances}
    answers: list[dict[str, object]] = []
    for key, rows in runs.groupby("instance", sort=False):
        cost, bound = rows.best_upper_bound.min(), rows.lower_bound.max()
        gap = math.nan if math.isnan(cost + bound) else relative_gap(bound, cost)
        unbuilt = Section(str(key), str(key), [], verdict="The instance could not be built.")
        answers.append(
            {
                "section": built.get(str(key), unbuilt),
                "cost": _shown(cost, "z,.2f"),
                "bound": _shown(bound, "z,.2f"),
                "gap": _shown(gap, ".2%"),
            }
        )
    return answers


def _shown(value: float, form: str) -> str:
    return "–" if math.isnan(value) else format(value, form)


def _runs_shown(runs: pd.DataFrame) -> pd.DataFrame:
    numbers = {
        "Lower bound": runs.lower_bound,
        "Upper bound": runs.upper_bound,
        "gap1 (%)": 100 * runs.gap1,
        "gap2 (%)": 100 * runs.gap2,
        "Wall time (s)": runs.seconds,
        "Iterations": runs.iterations,
    }
    shown = pd.DataFrame(numbers).map(figure_text)
    return pd.concat([pd.DataFrame({"Run": runs.run, "Status": runs.status}), shown], axis=1)
