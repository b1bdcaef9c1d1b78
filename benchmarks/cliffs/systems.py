"""The systems from which steps are taken."""

from benchmarks.cases import paper_instance, public
from benchmarks.sizes import sized
from shuc.assets.instance import build_instance
from shuc.assets.system import System
from shuc.formats.case.reading import read_system


def pglib(name: str) -> System:
    file = sized(name, "ca/two-units")
    return read_system(public(f"reference/pglib-uc/{file}.json"))


def rcuc(name: str) -> System:
    file = sized(name, "A")
    return read_system(public(f"reference/rcuc/{file}.mod"))


def ca() -> System:
    return pglib("ca/2014-12-01_reserves_1")


def ferc() -> System:
    return pglib("ferc/2015-01-01_hw")


def wecc() -> System:
    return read_system(public("cases/wecc-10"))


def rts() -> System:
    return read_system(public("cases/rts"))


def brazil() -> System:
    return read_system(public("cases/brazil-2025"))


def paper(name: str) -> System:
    """On 2 × 2 scenarios."""
    return paper_instance(name).system


def first_scenario(system: System) -> System:
    return build_instance(system, inflows=1, loads=1).system
