"""Digests of the code behind each stage, so that an edit reruns that stage and no other."""

import hashlib
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_CODE = (".py", ".jinja", ".js", ".css")
# The first pattern that fits a file gives its job. Any other is the solver's, so new code counts.
_JOBS = {
    "interface": "__* api.py cli/* readers.py base/digests.py base/exits.py base/streams.py "
    "base/written_yaml.py formats/outputs.py formats/authorship.py",
    "valuing": "jobs/stochastic_value.py",
    "drawing": "planning/scenarios/* tables/measurement*",
    "evaluating": "planning/evaluation.py planning/intervals.py",
    "rolling": "planning/rolling.py planning/next_case.py planning/trips.py planning/keeping.py",
    "planning": "planning/* study/planning_jobs.py study/backtest_jobs.py",
    "following": "jobs/following.py jobs/outcomes.py jobs/stops.py jobs/apart.py",
    "handing": "jobs/handover.py assets/*/state.py",
    "selecting": "numerics/selection.py",
    "solving": "assets/supplier.py assets/*/rows.py */oracle.py *_kernel.py */costs.py */cycles.py "
    "assets/windows.py assets/*/*_rows.py */family.py */warm_starts.py */awards.py "
    "assets/thermal/tables.py assets/thermal/cuts.py assets/thermal/blocks.py */planner.py",
    "checking": "verify/* base/tolerances.py",
    "reporting": "reporting/* study/* tables/writing.py assets/report.py assets/*/results.py "
    "assets/hydro/energy.py assets/hydro/machine_results.py",
    "reading": "formats/case/* formats/mod/* formats/pglib/* formats/matpower/* assets/case.py "
    "formats/dessem/* formats/pypsa/* formats/ucjl/* "
    "assets/*/reading* assets/unlimited.py assets/figures/series.py",
    "data": "assets/* formats/* result.py structure/tree.py tables/columns.py base/limits.py",
    "decoding": "tables/*",
}
_SOLVE = {"data", "checking", "solving", "following", "handing"}
_STAGES = {
    "all": set(_JOBS),
    "convert": {"data", "decoding", "reading"},
    "tree": {"data", "selecting"},
    "solve": _SOLVE,
    "value": _SOLVE | {"valuing"},
    "draw": {"data", "decoding", "reading", "planning", "drawing", "selecting"},
    "evaluate": _SOLVE | {"decoding", "reading", "planning", "evaluating"},
    "roll": {"data", "decoding", "reading", "checking", "planning", "rolling", "handing"},
    "day": _SOLVE | {"decoding", "reading", "planning", "evaluating", "rolling"},
    "report": {"data", "checking", "reporting"},
}


def _job(path: str) -> str:
    fitting = (job for job, files in _JOBS.items() for each in files.split() if fnmatch(path, each))
    return next(fitting, "solving")


@cache
def code_digest(stage: str) -> str:
    digest = hashlib.sha256()
    for file in sorted(file for file in _PACKAGE.rglob("*") if file.suffix in _CODE):
        path = file.relative_to(_PACKAGE).as_posix()
        if _job(path) in _STAGES[stage] and not file.name.startswith("."):
            digest.update(path.encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:16]
