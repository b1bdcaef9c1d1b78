"""What scenarios must agree on, and where: each variable that a row of another node touches."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.structure.blocks import ABSENT, Agreement, commitment_sizes, default_label
from shuc.structure.model import Model


class Sharing:
    """`deciders` are shaped (scenario, hour). Scenarios that have the same one must agree."""

    def __init__(self, deciders: Ints, probability: Floats) -> None:
        self._deciders = deciders
        nodes = deciders.ravel()
        weights = probability.repeat(deciders.shape[1])
        weights = weights / np.bincount(nodes, weights)[nodes]
        self._mean = sparse.csr_array((weights, (nodes, np.arange(len(nodes)))))
        self.is_shared = (np.bincount(nodes) > 1)[deciders]

    def deviation(self) -> sparse.csr_array:
        """From values at each (scenario, hour) to the shared ones' excess over their mean."""
        shared = np.flatnonzero(self.is_shared)
        identity = sparse.eye_array(self._deciders.size)
        return sparse.csr_array(identity)[shared] - self._mean[self._deciders.flat[shared]]

    def centred(self, values: Floats) -> Floats:
        """`deviation` of a (scenario, hour, item) array. It is 0 where nothing is shared."""
        means = self._mean @ values.reshape(self._deciders.size, values.shape[2])
        return (values - means[self._deciders]) * self.is_shared[..., None]


@dataclass(frozen=True)
class Link:
    """The scenarios' copies of one `block` agree, for the items that are `linked`."""

    block: str
    agreement: Agreement
    sharing: Sharing
    sizes: Floats
    linked: Bools

    def variables(self, model: Model) -> Ints:
        """Shape (node, item), in a model on any tree."""
        return np.where(self.linked, model.variable_blocks[self.block].by_item(), ABSENT)

    def without(self, model: Model, columns: Ints) -> "Link":
        """Less the items that have any of these variables."""
        has_any = np.isin(self.variables(model), columns).any(axis=0)
        return replace(self, linked=self.linked & ~has_any)


def links(model: Model) -> dict[str, Link]:
    """By block. An empty one that names its rows is among them, as results store that name."""
    paths = model.tree.paths()
    probability = model.tree.probability[paths[:, -1]]
    by_node = Sharing(paths, probability)
    is_carried = _carried(model)
    found = {}
    for name, block in model.variable_blocks.items():
        is_named_and_empty = block.indices.size == 0 and block.agreement
        if block.is_implied or not (is_carried[model.columns(name)].any() or is_named_and_empty):
            continue
        shape = block.by_item().shape
        sharing = by_node
        sizes = np.ones(shape[1])
        if decision := block.decision:
            sizes *= commitment_sizes(np.ravel(decision.size))
            if decision.shared:
                sharing = Sharing(decision.shared.leaders[paths], probability)
        rows = f"same_{name}"
        agreement = block.agreement or Agreement(rows, default_label(rows, shape))
        found[name] = Link(name, agreement, sharing, sizes, np.ones(shape[1], dtype=bool))
    return found


def _carried(model: Model) -> Bools:
    """The variables that a later node's row touches, and all those of a row across scenarios.

    Risk's rows are left out: they are relaxed, and each scenario pays its own part.
    """
    entries = model.program.matrix.tocoo()
    is_apart = model.row_nodes()[entries.row] != model.column_nodes()[entries.col]
    counts = is_apart | model.rows_across_scenarios()[entries.row]
    if model.risk:
        counts &= ~np.isin(entries.row, model.risk.rows)
    is_carried = np.zeros(len(model.program.cost), dtype=bool)
    is_carried[entries.col[counts]] = True
    return is_carried


def agreement_count(model: Model, first_stage: int) -> int:
    """SD's multipliers. As in the paper, a lone scenario's `first_stage` of periods counts."""
    is_first = model.tree.hour[model.tree.paths()] <= first_stage
    return sum(
        int((link.sharing.is_shared | is_first).sum()) * len(link.linked)
        for link in links(model).values()
    )
