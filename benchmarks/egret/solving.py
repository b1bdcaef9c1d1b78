"""A copy of Egret's model for each scenario, tied as mpi-sppy ties them, and solved by HiGHS."""

import logging
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from benchmarks.egret.model_data import model_data, unstated
from shuc.assets.instance import Instance
from shuc.base.arrays import Ints
from shuc.base.gaps import relative_gap
from shuc.numerics.backends.highs_options import configured
from shuc.numerics.solver_interface import Options
from shuc.result import Summary
from shuc.settings import Settings

EGRET = "egret"
_COMMITMENT = "UnitOn", "UnitStart", "UnitStop", "StartupIndicator"
_DISPATCH = "PowerGeneratedAboveMinimum", "PowerInputStorage", "PowerOutputStorage"
_SLACKS = {
    "deficit_cost": "LoadShedding",
    "surplus_cost": "OverGeneration",
    "reserve_shortfall_cost": "ReserveShortfall",
}


def solve_by_egret(instance: Instance, settings: Settings) -> Summary:
    """Its limit and its seconds are HiGHS's alone: building the model is free."""
    if lacking := unstated(instance):
        raise ValueError(f"Egret's model would lack {', '.join(lacking)}")
    options: Options = {
        "time_limit": settings.time_limit or math.inf,
        # HiGHS divides the gap by the upper bound, and shuc by the lower.
        "mip_rel_gap": settings.gap / (1 + settings.gap),
    }
    highs = configured(settings.threads, options)
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "model.lp"))
        _extensive_form(instance).write(file)
        highs.readModel(file)
    highspy.Highs.resetGlobalScheduler(True)
    began = time.perf_counter()
    cpu_began = time.process_time()
    highs.run()
    return _summary(highs, time.perf_counter() - began, time.process_time() - cpu_began)


def _extensive_form(instance: Instance) -> Any:
    from pyomo import environ

    whole = environ.ConcreteModel()
    paths = instance.tree.paths()
    models = [_scenario(instance, path) for path in paths]
    costs = []
    for number, (model, path) in enumerate(zip(models, paths, strict=True)):
        whole.add_component(f"scenario_{number}", model)
        [objective] = model.component_objects(environ.Objective)
        objective.deactivate()
        costs.append(float(instance.tree.probability[path[-1]]) * objective.expr)
    whole.cost = environ.Objective(expr=sum(costs))
    whole.ties = environ.ConstraintList()
    for names, nodes in ((_COMMITMENT, instance.commitment_leaders()[paths]), (_DISPATCH, paths)):
        for number, model in enumerate(models):
            firsts = np.argmax(nodes == nodes[number], axis=0)
            for variable in (each for name in names for each in getattr(model, name).values()):
                first = models[firsts[variable.index()[-1] - 1]]
                if first is not model:
                    same = getattr(first, variable.parent_component().local_name)
                    whole.ties.add(variable == same[variable.index()])
    return whole


def _scenario(instance: Instance, path: Ints) -> Any:
    from egret.data.model_data import ModelData
    from egret.models.unit_commitment import SlackType, create_tight_unit_commitment_model

    logging.disable(logging.WARNING)
    model = create_tight_unit_commitment_model(
        ModelData(model_data(instance, path)),
        network_constraints="power_balance_constraints",
        slack_type=SlackType.BUS_BALANCE,
    )
    for price, name in _SLACKS.items():
        if getattr(instance.system, price) == math.inf:
            getattr(model, name).fix(0)
    return model


def _summary(highs: highspy.Highs, seconds: float, cpu_seconds: float) -> Summary:
    info = highs.getInfo()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    upper = info.objective_function_value if has_point else None
    lower = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    gap = None if lower is None or upper is None else relative_gap(lower, upper)
    return Summary(
        strategy=EGRET,
        formulation="tight",
        easy=False,
        solver="highs",
        status=highs.modelStatusToString(highs.getModelStatus()),
        lower_bound=lower,
        upper_bound=upper,
        gap=gap,
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        oracle_seconds=0.0,
        iterations=0,
        dual_variables=0,
        resumed=False,
    )
