"""What PyPSA can state and shuc does not model."""

import re

import numpy as np

from shuc.formats.pypsa.network import WORDS, Network
from shuc.tables.faults import shown, some

_FIX = "shuc does not expand capacity: set {0} to {0}_opt, and {0}_extendable to False"
_ONLY_GENERATORS = "only generators may have it: remove it"
_STORES = "storage_units", "stores"
_SIZES = {"generators": "p_nom", "storage_units": "p_nom", "links": "p_nom", "stores": "e_nom"}
_SIZES |= dict.fromkeys(("lines", "transformers"), "s_nom")
# Kind, field, and what to do where that is not 0.
_UNLESS_ZERO = [
    *((kind, f"{size}_extendable", _FIX.format(size)) for kind, size in _SIZES.items()),
    *((kind, "marginal_cost_quadratic", _ONLY_GENERATORS) for kind in ("links", *_STORES)),
    *((kind, "maintainable", "shuc does not plan maintenance: give p_max_pu") for kind in _SIZES),
    ("links", "committable", "only generators are committed: make it one, or set it to False"),
    ("links", "delay", "a link delivers at once: set it to 0"),
]


def refuse_the_rest(network: Network) -> None:
    """One fault for each field, with the components that have it."""
    dataset = network.dataset

    def refuse(kind: str, field: str, names: list[str], remedy: str) -> None:
        if names:
            word = WORDS.get(kind, kind)
            network.faults.add(
                f"{network.place}, {word} {some(map(shown, names))}: {field}: {remedy}"
            )

    def having(kind: str, is_so: np.ndarray) -> list[str]:
        is_active = network.figures(kind, "active", 1) != 0
        return np.array(network.names(kind))[(is_so & is_active).any(axis=(0, 1))].tolist()

    if "snapshots_period" in dataset or dataset.sizes.get("investment_periods"):
        network.faults.add(
            f"{network.place}: snapshots: period: shuc has no investment periods: keep one"
        )
        return
    for kind, field, remedy in _UNLESS_ZERO:
        refuse(kind, field, having(kind, network.figures(kind, field, 0) != 0), remedy)
    is_committed = network.figures("generators", "committable", 0) != 0
    is_modular = is_committed & (network.figures("generators", "p_nom_mod", 0) != 0)
    refuse(
        "generators", "p_nom_mod", having("generators", is_modular), "give each module its own row"
    )
    for kind in _STORES:
        refuse(kind, "sign", having(kind, network.figures(kind, "sign", 1) != 1), "it must be 1")
    shifts = [network.figures("transformers", f"phase_shift_{end}", 0) for end in ("min", "max")]
    refuse(
        "transformers",
        "phase_shift_min",
        having("transformers", shifts[0] < shifts[1]),
        "fix the shift",
    )
    typed = [each.name for each in network.components("transformers") if each.text("type")]
    refuse("transformers", "type", typed, "give its x and s_nom, and no type")
    refuse(
        "processes",
        "name",
        [each.name for each in network.components("processes")],
        "write each as a link",
    )
    for name in map(str, dataset.data_vars):
        if port := re.fullmatch(r"links_(bus([2-9]|\d\d+))", name):
            names = [each.name for each in network.components("links") if each.text(port[1])]
            refuse("links", port[1], names, "a link has two ends: leave the others out")
        if (curve := re.fullmatch(r"(\w+?)_pw_(\w+)", name)) and dataset[name].size:
            names = network.names(name) or ["with a curve"]
            refuse(curve[1], curve[2], names, "curves are not read: give one figure")
