"""What scenarios must agree on, and where."""

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.model.problem import Problem


def linked_variables(problem: Problem) -> dict[str, str]:
    """Those through which one hour bears on the next, by the family of rows that links them."""
    system = problem.instance.system
    linked = {"same_power": "thermal_power", "same_commitment": "thermal_on"}
    linked["same_volume"] = "storage"
    linked["same_energy"] = "storage_energy"
    if system.reserve_follows_ramps:
        linked["same_reserve"] = "thermal_reserve"
    if system.groups.startup_cost.any():
        linked["same_groups"] = "group_on"
    return linked


class Sharing:
    """`deciders` are shaped (scenario, hour). Scenarios that have the same one must agree."""

    def __init__(self, deciders: Ints, probability: Floats) -> None:
        self._deciders, nodes = deciders, deciders.ravel()
        weights = probability.repeat(deciders.shape[1])
        weights = weights / np.bincount(nodes, weights)[nodes]
        self._mean = sparse.csr_array((weights, (nodes, np.arange(len(nodes)))))
        self.is_shared = (np.bincount(nodes) > 1)[deciders]

    def deviation(self) -> sparse.csr_array:
        """From values at each (scenario, hour) to the shared ones' excess over their mean."""
        shared, identity = np.flatnonzero(self.is_shared), sparse.eye_array(self._deciders.size)
        return sparse.csr_array(identity)[shared] - self._mean[self._deciders.flat[shared]]

    def centred(self, values: Floats) -> Floats:
        """`deviation` of a (scenario, hour, item) array. It is 0 where nothing is shared."""
        means = self._mean @ values.reshape(self._deciders.size, values.shape[2])
        return (values - means[self._deciders]) * self.is_shared[..., None]


def sharings(problem: Problem) -> dict[str, Sharing]:
    """By linked variable."""
    instance = problem.instance
    paths = instance.tree.paths()
    probability = instance.tree.probability[paths[:, -1]]
    found = dict.fromkeys(linked_variables(problem).values(), Sharing(paths, probability))
    return found | {"thermal_on": Sharing(instance.commitment_leaders()[paths], probability)}


def dual_variables(problem: Problem) -> int:
    """Of the scenario decomposition. As in the paper, a lone scenario's first stage counts."""
    instance, variables = problem.instance, problem.model.variables
    first_stage = instance.tree.hour[instance.tree.paths()] <= instance.system.first_stage_hours
    return sum(
        int((sharing.is_shared | first_stage).sum()) * variables[name].shape[1]
        for name, sharing in sharings(problem).items()
    )
