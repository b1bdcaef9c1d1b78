"""The result of a solve that was ended before its model was built."""

import logging
import time
from dataclasses import dataclass, field, replace

from shuc.assets.instance import Instance
from shuc.base.cpu import cpu_seconds
from shuc.numerics.backend import choose_backend
from shuc.result import Result, Summary
from shuc.settings import Settings
from shuc.verify.schedule import check_result

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Began:
    seconds: float = field(default_factory=time.monotonic)
    cpu_seconds: float = field(default_factory=cpu_seconds)


def unstarted(
    instance: Instance, settings: Settings, status: str, began: Began, resume: Result | None
) -> Result:
    """It keeps all that a sound checkpoint had, since it will be saved in that one's place."""
    if status == "time_limit":
        log.warning("warning: the time limit came before the model was built: allow more time")
    is_sound = resume and (not resume.schedule or check_result(instance, resume).passed)
    earlier = resume if resume and is_sound else _nothing(settings)
    summary = replace(
        earlier.summary,
        status=status,
        seconds=earlier.summary.seconds + time.monotonic() - began.seconds,
        cpu_seconds=earlier.summary.cpu_seconds + cpu_seconds() - began.cpu_seconds,
        resumed=resume is not None,
    )
    return replace(earlier, summary=summary)


def _nothing(settings: Settings) -> Result:
    summary = Summary(
        strategy=settings.strategy,
        formulation=settings.formulation,
        easy=settings.easy,
        solver=choose_backend(settings.solver, settings.solver_options).name,
        status="running",
        lower_bound=None,
        upper_bound=None,
        gap=None,
        seconds=0.0,
        cpu_seconds=0.0,
        oracle_seconds=0.0,
        iterations=0,
        dual_variables=0,
        resumed=False,
    )
    return Result(summary, [])
