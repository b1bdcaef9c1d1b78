"""A row of the benchmark: how to make its case, and what a solve of it should prove."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.random import Generator

from shuc.assets.system import System

Change = Callable[[System, Generator], System]
"""A step from one case to another. It draws what it leaves to chance from the generator."""


@dataclass(frozen=True)
class Trial:
    make: Callable[[], System]
    gap: float
    seconds: float = 60
