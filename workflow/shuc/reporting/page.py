"""The whole study as one HTML file that needs no other."""

import base64
from dataclasses import dataclass
from pathlib import Path

import jinja2
import pandas as pd

from shuc.reporting.runs import FAILED
from shuc.reporting.text import Table, figure_text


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


def render_page(
    runs: pd.DataFrame,
    tables: list[Table],
    profiles: list[Picture],
    instances: list[Section],
    systems: list[Section],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.jinja").render(
        system_count=runs.system.nunique(),
        statuses=runs.status.value_counts().to_dict(),
        failed=runs[runs.status == FAILED][["instance", "run"]].to_numpy().tolist(),
        tables=tables,
        profiles=profiles,
        instances=instances,
        systems=systems,
        runs={key: _runs_shown(rows) for key, rows in runs.groupby("instance")},
        gaps=(100 * runs.groupby("instance").gap1.min()).dropna().map(figure_text).to_dict(),
    )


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
