"""Whether a solve is as fast one step away from a benchmark as on it."""

from benchmarks.cliffs import machines, markets, nothing, pairs, released, seasons, tables
from benchmarks.cliffs.trial import Trial
from shuc.assets.instance import Instance, build_instance

# What gives each part's rows, and what prints its table.
_PARTS = {
    "released": (released.trials, tables.gaps),
    "markets": (markets.trials, tables.gaps),
    "machines": (machines.trials, tables.gaps),
    "seasons": (seasons.trials, tables.gaps),
    "pairs": (pairs.trials, tables.gaps),
    "nothing": (nothing.trials, tables.times),
}


def cliffs(only: list[str]) -> None:
    """`auto` on two threads, on cases a step or two from a benchmark. Name parts or rows."""
    known = [*_PARTS, *_all_trials()]
    if unknown := [name for name in only if name not in known]:
        raise SystemExit(f"{', '.join(unknown)}: choose from {', '.join(known)}")
    for part, (trials, print_table) in _PARTS.items():
        is_whole = not only or part in only
        if chosen := {name: each for name, each in trials().items() if is_whole or name in only}:
            print(f"\n### {part}\n")
            print_table(chosen)


def case(name: str) -> Instance:
    """That of any row."""
    return build_instance(_all_trials()[name].make())


def _all_trials() -> dict[str, Trial]:
    return {name: each for trials, _ in _PARTS.values() for name, each in trials().items()}
