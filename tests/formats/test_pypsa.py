"""Networks that PyPSA itself builds, solves, saves and opens again."""

import logging

import numpy as np
import pandas as pd
import pypsa
import pytest

import shuc
from case_files import DATA
from shuc.formats.sources import load_instance, load_system
from shuc.jobs.launch import solve_instance
from shuc.settings import Settings
from solves import EXACT, least_cost

PUBLIC = DATA / "reference/pypsa"
HOURS = 6
pytestmark = pytest.mark.filterwarnings("ignore")


def drawn_network(seed):
    """Three buses with names that other kinds have too, and most kinds of figure at random."""
    rng = np.random.default_rng(seed)
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2026-03-01", periods=HOURS, freq="h"))

    def series(low, high):
        return pd.Series(rng.uniform(low, high, HOURS).round(2), n.snapshots)

    def some(**figures):
        return {name: value for name, value in figures.items() if rng.random() < 0.5}

    is_unequal = seed % 3 == 0
    for which in ("objective", "stores", "generators"):
        n.snapshot_weightings[which] = rng.choice([0.5, 1, 2], HOURS if is_unequal else None)
    n.add("Carrier", ["gas", "coal"], co2_emissions=[0.2, 0.34])
    n.add("Bus", ["1", "2", "3"], v_nom=220)
    n.add("Load", "1", bus="1", p_set=series(60, 160))
    n.add("Load", "2", bus="3", p_set=30)
    n.add(
        "Generator", [f"shed {bus}" for bus in "123"], bus=[*"123"], p_nom=np.inf, marginal_cost=900
    )
    n.add("Generator", "dump", bus="1", p_nom=500, sign=-1, marginal_cost=30)
    n.add("Generator", "wind", bus="2", p_nom=90, p_max_pu=series(0, 1), **some(marginal_cost=-40))
    for name, carrier in (("1", "coal"), ("gas", "gas")):
        times = some(min_up_time=3, min_down_time=2) if not is_unequal else {}
        ramps = some(
            ramp_limit_up=0.3, ramp_limit_down=0.4, ramp_limit_start_up=rng.choice([0.2, 0.6])
        )
        ramps |= some(ramp_limit_shut_down=rng.choice([0.2, 0.5]), p_init=55)
        costs = some(start_up_cost=300, shut_down_cost=100, stand_by_cost=80, down_time_before=1)
        figures = {
            "p_nom": 100,
            "p_min_pu": 0.3,
            "marginal_cost": series(20, 90),
            "efficiency": 0.4,
        }
        n.add(
            "Generator",
            name,
            bus="2",
            carrier=carrier,
            committable=True,
            **figures,
            **times,
            **ramps,
            **costs,
        )
    n.add(
        "Generator",
        "slow",
        bus="3",
        p_nom=50,
        marginal_cost=45,
        **some(ramp_limit_up=0.2, e_sum_max=90),
    )
    extras = some(
        standing_loss=0.05, cyclic_state_of_charge=True, inflow=series(0, 9), spill_cost=3
    )
    extras |= some(marginal_cost=2, marginal_cost_storage=0.7, efficiency_store=0.8)
    n.add(
        "StorageUnit", "pond", bus="1", p_nom=25, max_hours=3, state_of_charge_initial=30, **extras
    )
    n.add(
        "Store",
        "tank",
        bus="3",
        e_nom=60,
        e_initial=20,
        **some(carrier="gas", marginal_cost=series(0, 9), e_cyclic=True),
    )
    n.add("Line", "1", bus0="1", bus1="2", x=20, s_nom=70, **some(s_max_pu=series(0.5, 1)))
    n.add("Line", "2", bus0="2", bus1="3", type="Al/St 240/40 2-bundle 220.0", length=80, s_nom=60)
    n.add(
        "Transformer",
        "1",
        bus0="1",
        bus1="3",
        x=0.05,
        s_nom=80,
        **some(phase_shift=0.5, tap_ratio=1.1),
    )
    n.add(
        "Link",
        "1",
        bus0="2",
        bus1="1",
        p_nom=30,
        **some(p_min_pu=-1, efficiency=0.9, marginal_cost=1),
    )
    n.add(
        "GlobalConstraint",
        "co2",
        sense="<=",
        constant=rng.uniform(70, 110) * n.snapshot_weightings.generators.sum(),
    )
    return n


def optimum(network):
    logging.disable(logging.WARNING)
    try:
        status, _ = network.optimize(solver_options={"mip_rel_gap": 1e-8, "output_flag": False})
    finally:
        logging.disable(logging.NOTSET)
    assert status == "ok"
    return network.objective


@pytest.mark.parametrize("seed", range(8))
def test_a_network_has_pypsas_optimum(seed):
    network = drawn_network(seed)
    instance = load_instance(network)
    exact = solve_instance(instance, Settings(**EXACT)).summary
    settings = EXACT | {"strategy": ("ud3", "auto")[seed % 2], "gap": 0.1, "time_limit": 20}
    quick = solve_instance(instance, Settings(**settings)).summary
    best = optimum(network)
    assert exact.upper_bound == pytest.approx(best, rel=1e-6)
    assert quick.lower_bound <= best + 1e-6 * abs(best) <= quick.upper_bound + 2e-6 * abs(best)


def test_a_file_a_folder_and_an_export_are_the_same_case(tmp_path):
    network = drawn_network(1)
    network.export_to_netcdf(tmp_path / "network.nc")
    network.export_to_csv_folder(tmp_path / "folder")
    shuc.export(network, tmp_path / "case")
    best = least_cost(network)
    for name in ("network.nc", "folder", "case"):
        assert least_cost(tmp_path / name) == pytest.approx(best)


@pytest.mark.parametrize("form", ["network.nc", "folder"])
def test_pypsa_opens_a_result_that_balances(tmp_path, form):
    network = drawn_network(2)
    (network.export_to_netcdf if "." in form else network.export_to_csv_folder)(tmp_path / form)
    result = shuc.solve(tmp_path / form, tmp_path / "result.nc", **EXACT)
    shuc.export(tmp_path / "result.nc", tmp_path / "solved.nc", into=tmp_path / form)
    solved = pypsa.Network(tmp_path / "solved.nc")
    given = solved.generators_t.p @ solved.generators.sign + solved.stores_t.p.sum(axis=1)
    given += solved.storage_units_t.p.sum(axis=1)
    lost = (solved.links_t.p0 + solved.links_t.p1).sum(axis=1)
    assert (given - lost).to_numpy() == pytest.approx(network.loads_t.p_set["1"].to_numpy() + 30)
    assert solved.objective == pytest.approx(result.upper_bound)
    assert solved.generators_t.status["gas"].tolist() == result.thermal_on[:, 1].values.tolist()
    assert solved.lines_t.p0["1"].to_numpy() == pytest.approx(result.line_flow.sel(line="Line 1"))


def test_prices_are_pypsas_under_any_weights(tmp_path):
    network = drawn_network(3)
    network.generators["committable"] = False
    network.generators[["p_min_pu", "ramp_limit_up", "ramp_limit_down"]] = 0, np.nan, np.nan
    shuc.export(shuc.solve(network, **EXACT), tmp_path / "solved.nc", into=network)
    optimum(network)
    prices = pypsa.Network(tmp_path / "solved.nc").buses_t.marginal_price
    assert prices.to_numpy() == pytest.approx(network.buses_t.marginal_price.to_numpy(), abs=1e-3)


def test_scenarios_share_a_commitment_only_if_asked(tmp_path):
    n = pypsa.Network(snapshots=range(2))
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=100)
    n.add(
        "Generator", "coal", bus="town", p_nom=100, p_min_pu=0.5, marginal_cost=20, committable=True
    )
    n.add("Generator", "wind", bus="town", p_nom=100)
    n.add("Generator", "oil", bus="town", p_nom=100, marginal_cost=90)
    n.set_scenarios({"calm": 0.25, "windy": 0.75})
    n.generators.loc[("calm", "wind"), "p_max_pu"] = 0
    apart = shuc.solve(n, **EXACT)
    assert apart.upper_bound == pytest.approx(2 * 0.25 * 2000)
    shared = shuc.solve(n, set="shared_commitment_hours=2", **EXACT)
    assert shared.upper_bound == pytest.approx(2 * (0.25 * 2000 + 0.75 * 1000))
    shuc.export(apart, tmp_path / "solved.nc", into=n)
    assert pypsa.Network(tmp_path / "solved.nc").generators_t.p["calm"]["coal"].tolist() == [
        100,
        100,
    ]


@pytest.mark.parametrize(
    ("kind", "name", "field", "value"),
    [
        ("generators", "wind", "p_nom_extendable", True),
        ("generators", "gas", "p_min_pu", -1),
        ("generators", "slow", "p_set", 70),
        ("links", "1", "committable", True),
        ("stores", "tank", "marginal_cost_quadratic", 1),
        ("lines", "2", "type", "string"),
    ],
)
def test_what_is_not_modelled_is_named(kind, name, field, value):
    network = drawn_network(1)
    getattr(network, kind).loc[name, field] = value
    with pytest.raises(shuc.InputError, match=f"'{name}': {field}: "):
        load_system(network)


def test_a_result_of_another_network_is_refused(tmp_path):
    other = drawn_network(1)
    result = shuc.solve(other, **EXACT)
    other.add("Generator", "new", bus="1", p_nom=1)
    with pytest.raises(shuc.InputError, match="'new': the result lacks it"):
        shuc.export(result, tmp_path / "solved.nc", into=other)


@pytest.mark.skipif(not PUBLIC.exists(), reason="docs/benchmarks.md names the networks")
def test_the_known_networks():
    for file, best in pd.read_csv(PUBLIC / "families/known.csv").to_numpy()[::4]:
        assert least_cost(PUBLIC / "families" / file) == pytest.approx(best, rel=2e-5), file


@pytest.mark.parametrize("size", [1e6, np.inf])
def test_a_stock_far_beyond_the_load_is_kept(size):
    n = pypsa.Network(snapshots=range(3))
    n.add("Bus", "a")
    n.add("Load", "town", bus="a", p_set=50)
    n.add("Generator", "oil", bus="a", p_nom=100, marginal_cost=90)
    n.add("Store", "stock", bus="a", e_nom=size, e_initial=1e6, marginal_cost=7)
    assert least_cost(n) == pytest.approx(150 * 7)


def test_a_folders_files_are_read_in_any_case(tmp_path):
    drawn_network(1).export_to_csv_folder(tmp_path)
    load = load_system(tmp_path).loads.power
    (tmp_path / "loads.csv").rename(tmp_path / "Loads.CSV")
    assert load_system(tmp_path).loads.power == pytest.approx(load)
