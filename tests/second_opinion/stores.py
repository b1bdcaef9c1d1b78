"""Stores of energy."""

from second_opinion.reserves import add_awards
from second_opinion.tables import is_yes, number


def add_stores(model):
    case = model.case
    for store in case.table("storage"):
        is_cyclic = is_yes(store, "cyclic")
        initial = number(store, "energy_initial_mwh")
        starts = {root: model.free() if is_cyclic else initial for root in case.nodes_of(1)}
        energy = {}
        for node in case.nodes:
            before = energy[node.parent] if node.parent else starts[node]
            energy[node] = _add_period(model, store, node, before)
        for leaf in case.leaves:
            if is_cyclic:
                model.equal(energy[leaf], starts[leaf.path[0]])
            else:
                model.at_most(case.figure(store, "energy_final_mwh", leaf, initial), energy[leaf])


def _add_period(model, store, node, before):
    """Returns the energy at the period's end."""
    case = model.case
    most_charge = case.figure(store, "charge_max_mw", node)
    most_discharge = case.figure(store, "discharge_max_mw", node)
    charge = model.variable(0, most_charge)
    discharge = model.variable(0, most_discharge)
    if most_charge and most_discharge:
        model.at_most(charge / most_charge + discharge / most_discharge, 1)
    output = discharge - charge

    efficiency_in = case.figure(store, "charge_efficiency", node)
    efficiency_out = case.figure(store, "discharge_efficiency", node)
    unspilled = model.variable(0, case.figure(store, "inflow_mw", node, 0))
    kept = (1 - case.figure(store, "standing_loss", node, 0)) ** node.hours
    gain = efficiency_in * charge - discharge / efficiency_out + unspilled
    least = case.figure(store, "energy_min_mwh", node, 0)
    most = case.figure(store, "energy_max_mwh", node)
    energy = model.variable(least, most)
    model.equal(energy, kept * before + node.hours * gain)

    called = add_awards(model, store, node, most_discharge - output, output + most_charge)
    model.at_most(called["up"] / efficiency_out, energy - least)
    model.at_most(called["down"] * efficiency_in, most - energy)

    model.inject(store, node, output)
    model.pay_hourly(node, case.figure(store, "cost", node, 0) * discharge)
    model.record(store, node, charge=charge, discharge=discharge, energy=energy)
    return energy
