"""The rows that hold each thermal unit on or off alike in all scenarios."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.supplier import commitment_sizes
from shuc.numerics.builder import Builder

SHARED_COMMITMENT = "shared_commitment"


def add_shared_commitment(builder: Builder, instance: Instance) -> None:
    leaders, on = instance.commitment_leaders(), builder.variables["thermal_on"]
    follows = (leaders != np.arange(len(leaders)))[:, None]
    size = commitment_sizes(instance.system.thermal.p_max)
    terms = (size, on), (-size, on[leaders])
    builder.add_rows(SHARED_COMMITMENT, on.shape, *terms, lower=0, upper=0, where=follows)
