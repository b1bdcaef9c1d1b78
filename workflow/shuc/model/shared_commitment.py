"""The rows that hold each thermal unit on or off alike in all scenarios."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.numerics.builder import Builder

SHARED_COMMITMENT = "shared_commitment"


def commitment_sizes(instance: Instance) -> Floats:
    """Commitment counts in MW, so that its multipliers are of the size of a price."""
    return np.maximum(instance.system.thermal.p_max, 1.0)


def add_shared_commitment(builder: Builder, instance: Instance) -> None:
    leaders, on = instance.commitment_leaders(), builder.variables["thermal_on"]
    follows, size = (leaders != np.arange(len(leaders)))[:, None], commitment_sizes(instance)
    terms = (size, on), (-size, on[leaders])
    builder.add_rows(SHARED_COMMITMENT, on.shape, *terms, lower=0, upper=0, where=follows)
