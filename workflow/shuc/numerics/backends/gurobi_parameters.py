"""What each of Gurobi's parameters may be."""

import gurobipy

from shuc.numerics.backends.options import (
    INEXACT,
    LOOSEST_DUAL,
    LOOSEST_PRIMAL,
    RESCALES,
    UNKNOWN,
    Rules,
)
from shuc.numerics.solver_interface import Option

_STEERS = """
method nodemethod concurrent* distributedmipjobs threadlimit seed numericfocus integralityfocus
scaleflag quad markowitztol perturbvalue normadjust simplexpricing sift* networkalg lpwarmstart
barcorrectors barhomogeneous barorder guro_par_bardensethresh crossover* solutiontarget
pre* agg* dualreductions infunbdinfo updatemode ignorenames inheritparams lazyconstraints
mipfocus branchdir varbranch degenmoves disconnected symmetry partitionplace nodefile*
*cuts cutaggpasses cutpasses gomorypasses heuristics rins submipnodes minrelnodes pumppasses
zeroobjnodes norel* improvestart* pool* start*limit pdhg*
"""
# `Gurobi` never gives a bound above `Cutoff`, under which alone Gurobi searches.
_ENDS = """
timelimit worklimit nodelimit iterationlimit bariterlimit solutionlimit memlimit softmemlimit
mipgap mipgapabs bestbdstop bestobjstop cutoff
"""
_LOGS = "outputflag log* displayinterval record resultfile solfiles jsonsoldetail solutionnumber"
# Gurobi itself refuses most of these once it has started: their place is the licence file.
_CONNECTS = """
cs* cloud* computeserver server* tokenserver tsport wls* worker* licenseid jobid username
"""
_UNUSED = """
tune* func* nl* multiobj* objnumber objpassnumber scenarionumber iismethod feasrelaxbigm
miqcpmethod nonconvex obbt psdtol qcpdual barqcpconvtol fixvarsinindicators
"""
# With the spellings of Gurobi's manual, for messages about a `gurobi.env`.
_LOOSEST = {
    "OptimalityTol": LOOSEST_DUAL,
    "BarConvTol": LOOSEST_DUAL,
    "PDHGAbsTol": LOOSEST_DUAL,
    "PDHGConvTol": LOOSEST_DUAL,
    "PDHGRelTol": LOOSEST_DUAL,
    "FeasibilityTol": LOOSEST_PRIMAL,
    "IntFeasTol": LOOSEST_PRIMAL,
}
_REFUSED = {
    "ObjScale": RESCALES,
    "OptimalityTarget": "a local optimum is no bound",
    "PoolSearchMode=2": "its bound is then that of the solutions outside the pool",
    "StartNumber": "shuc gives the starts",
    "Method=6": INEXACT,
    "Method=7": UNKNOWN,
}


def _key(name: str) -> str:
    return name.lower().replace("_", "")


RULES = Rules(
    "Gurobi",
    key=_key,
    harmless=_key(" ".join([_STEERS, _ENDS, _LOGS, _CONNECTS, _UNUSED])),
    loosest={_key(name): most for name, most in _LOOSEST.items()},
    refused={_key(name): reason for name, reason in _REFUSED.items()},
)


def safe_parameter(model: gurobipy.Model, name: str, value: Option) -> tuple[str, Option]:
    """Gurobi takes a pattern for a name, so the name that it fits is given too."""
    if (info := model.getParamInfo(name)) is None:
        raise RULES.not_accepted(name, value)
    name, *_, default = info
    return name, RULES.safe_value(name, value, default, "solver_options")


def secure_defaults(env: gurobipy.Env) -> None:
    """An environment starts with the parameters of any `gurobi.env` in the working folder."""
    with gurobipy.Model(env=env) as model:
        for rule in *_LOOSEST, *_REFUSED:
            if info := model.getParamInfo(rule.partition("=")[0]):
                name, _, value, *_, default = info
                if value != default:
                    env.setParam(name, RULES.safe_value(name, value, default, "gurobi.env"))


def set_parameter(model: gurobipy.Model, name: str, value: Option) -> None:
    try:
        if model.getParamInfo(name) is None:
            raise RULES.not_accepted(name, value)
        model.setParam(name, value)
    except (gurobipy.GurobiError, TypeError, ValueError, OverflowError) as error:
        raise RULES.not_accepted(name, value) from error
