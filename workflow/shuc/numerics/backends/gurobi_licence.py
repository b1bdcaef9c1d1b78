"""Whether Gurobi may solve models of any size here."""

import logging
import os
from functools import cache
from pathlib import Path

import gurobipy

from shuc.numerics.backends.gurobi_environments import dispose_idle, scratch_model
from shuc.numerics.solver_interface import LicenceError

log = logging.getLogger(__name__)

_WHEEL_LICENCE_SIZE = 2000


@cache
def has_full_licence() -> bool:
    """Only `optimize()` tells the wheel's size-limited licence from a full one."""
    try:
        with scratch_model() as model:
            model.addMVar(_WHEEL_LICENCE_SIZE + 1)
            model.optimize()
    except (gurobipy.GurobiError, LicenceError) as error:
        dispose_idle()
        reason = error.__cause__ or error
        if _has_own_licence() or not _could_be_the_wheels(reason):
            log.warning("warning: HiGHS is used, as Gurobi's licence does not serve: %s", reason)
        return False
    return True


def _has_own_licence() -> bool:
    if os.environ.get("GRB_LICENSE_FILE"):
        return True
    folders = [Path(), Path(os.environ.get("HOME", "")), *Path("/opt").glob("gurobi*")]
    return any(os.access(folder / "gurobi.lic", os.F_OK) for folder in folders)


def _could_be_the_wheels(reason: BaseException) -> bool:
    """The licence that comes with gurobipy is small and expires. Nobody need hear of that."""
    is_small = getattr(reason, "errno", None) == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED
    return is_small or "expired" in str(reason).lower()
