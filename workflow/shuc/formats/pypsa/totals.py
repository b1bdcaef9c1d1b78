"""Limits over the horizon: on a generator's energy, and the global constraints."""

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.case.draft import Draft, Term, runs
from shuc.formats.pypsa.network import Component, Network

ACCOUNTS = "accounts of totals"
"""A bus of no network, on which a trade counts a sum whose coefficients vary."""
_EXPANSION = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)
_STORED = {
    "storage_units": ("state_of_charge_initial", "cyclic_state_of_charge"),
    "stores": ("e_initial", "e_cyclic"),
}
Outputs = list[tuple[Component, dict[Term, float]]]


def add_totals(draft: Draft, network: Network, outputs: Outputs, unlimited: float) -> None:
    weight = np.broadcast_to(network.weights("generators") / network.hours, network.shape)
    for own, terms in outputs:
        least, most = own.figure("e_sum_min", -np.inf), own.figure("e_sum_max", np.inf)
        if np.isfinite([least, most]).any():
            with network.faults.gathering():
                weighted = {term: factor * weight for term, factor in terms.items()}
                _add_total(draft, own, f"{own.item} energy", weighted, (least, most), unlimited)
    for own in network.components("global_constraints"):
        with network.faults.gathering():
            if own.text("type", "primary_energy") not in _EXPANSION:
                _add_constraint(draft, own, outputs, weight, unlimited)


def _add_constraint(
    draft: Draft, own: Component, outputs: Outputs, weight: Floats, unlimited: float
) -> None:
    network = own.network
    attribute = own.text("carrier_attribute", "co2_emissions")
    if (kind := own.text("type", "primary_energy")) not in ("primary_energy", "operational_limit"):
        raise own.fault("type", f"shuc has no {kind}: remove it")
    if (sense := own.text("sense", "==")) not in ("<=", ">=", "=="):
        raise own.fault("sense", "it must be <=, >= or ==")
    factors = {attribute: 1.0}
    if kind == "primary_energy":
        factors = {each.name: each.number(attribute, 0) for each in network.components("carriers")}
    terms: dict[Term, Floats] = {}
    for generator, output in outputs:
        if factor := factors.get(generator.text("carrier"), 0):
            per_mwh = factor / generator.figure("efficiency", 1) if kind == "primary_energy" else 1
            terms |= {term: each * per_mwh * weight for term, each in output.items()}
    limit = own.figure("constant", 0)
    is_last = np.broadcast_to(np.arange(network.shape[1]) == network.shape[1] - 1, network.shape)
    buses = {bus.name: bus for bus in network.components("buses")}
    for stores, (initial, cyclic) in _STORED.items():
        for store in network.components(stores):
            bus = buses.get(store.text("bus")) if stores == "stores" else None
            factor = factors.get(store.text("carrier", bus.text("carrier", "AC") if bus else ""), 0)
            if factor and not store.number(cyclic, 0):
                terms[store.item, "energy"] = -factor * is_last / network.hours[-1]
                limit = limit - factor * store.figure(initial, 0)
    limits = np.where(sense == "<=", -np.inf, limit), np.where(sense == ">=", np.inf, limit)
    if terms:
        _add_total(draft, own, own.item, terms, limits, unlimited)
    else:
        network.faults.warn(f"{own.place}: it is left out: nothing counts towards it")


def _add_total(
    draft: Draft,
    own: Component,
    name: str,
    terms: dict[Term, Floats],
    limits: tuple[Floats, Floats],
    unlimited: float,
) -> None:
    factors = np.array(list(terms.values()))
    if not np.isfinite(factors).all() or np.ptp(factors, axis=1).any():
        raise own.fault(
            "efficiency", "what counts towards a total must be above 0, and alike in all scenarios"
        )
    counted = dict(zip(terms, factors[:, 0, 0], strict=True))
    if np.ptp(factors, axis=2).any():
        counted = {(f"{name} counted", "power"): 1.0}
        most = unlimited * max(abs(factors).max() * own.network.hours.sum(), 1)
        for trade in (f"{name} counted", f"{name} offset"):
            draft.add(
                "trades", own.place, name=trade, bus=ACCOUNTS, min_mw=-most, max_mw=most, price=0
            )
        for first, end in runs(*factors[:, 0]):
            summed = {
                term: -each for term, each in zip(terms, factors[:, 0, first], strict=True) if each
            }
            cells = {"name": f"{name} from {first + 1}", "min": 0, "max": 0}
            draft.rule(own.place, counted | summed, **cells, **draft.window(first, end))
    draft.rule(own.place, counted, name=name, min=limits[0], max=limits[1], over="total")
