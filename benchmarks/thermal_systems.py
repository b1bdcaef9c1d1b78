"""The field's own thermal systems, beside HiGHS on the tight MILP."""

from benchmarks.measure import REFERENCE, header, measure, money, percent, row
from shuc.formats.sources import load_instance

_GAPS = {"ca": 1e-3, "ferc": 1e-3, "rts_gmlc": 5e-3}
_SECONDS = 60


def pglib(only: list[str]) -> None:
    """`auto` and HiGHS on the pglib-uc files, for 60 s. Name families, files or a strategy."""
    strategies = [name for name in ("auto", "extensive") if name in only] or ["auto", "extensive"]
    names = [name for name in only if name not in strategies]
    header("File", "Strategy", "Lower bound", "Schedule", "Gap", "s", "MB")
    for file in sorted((REFERENCE / "pglib-uc").glob("*/*.json")):
        family, name = file.parent.name, f"{file.parent.name}/{file.stem}"
        for strategy in strategies if not names or {family, name} & {*names} else ():
            choices = {"threads": 2, "time_limit": _SECONDS, "gap": _GAPS[family]}
            result, memory = measure(load_instance(file), strategy, **choices)
            found = result.summary
            bounds = money(found.lower_bound), money(found.upper_bound), percent(found.gap, 3)
            row(name, strategy, *bounds, f"{found.seconds:.1f}", f"{memory:.0f}")
