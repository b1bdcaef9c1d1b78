"""A MATPOWER case as the network."""

import numpy as np
import pytest
from pypower.api import ppoption, rundcpf

from case_files import (
    REFERENCE,
    assert_one_fault,
    assert_same_system,
    replace_text,
)
from factories import CASES
from shuc.assets.grid.rows import line_flows
from shuc.assets.instance import build_instance
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.verify.flows import Meshes
from solves import solved
from typed_cases import typed_case

TEXT = """function mpc = small
%{
mpc.bus = [9 9 9];
%}
mpc.bus = [ % bus type Pd Qd
    3 3 30 0;
    1 1 10 0; 2, 1, 0, 0
    8 4 99 0;
];
mpc.branch = [
    1 2 0 0.1 0 100 0 0 0    0 1;
%   1 2 0 0.5 0 100 0 0 0    0 1;
    1 3 0 0.2 0 100 0 0 0    0 0;
    2 3 0 0.2 0 0   0 0 ...
                        1.05 0 1;
    3 8 0 0.3 0 50  0 0 0    0 1];
"""


@pytest.fixture
def network(case):
    for table in ("buses", "lines"):
        (case / f"{table}.csv").unlink()
    (case / "network.m").write_text(TEXT)
    return case / "network.m"


def test_taps_ratings_and_what_is_out_of_service(case, network):
    system = read_system(case)
    lines = system.lines
    assert system.buses.name.tolist() == ["3", "1", "2"]
    assert system.loads.power[0, 1].tolist() == [825, 275, 0]
    assert lines.name.tolist() == ["L1", "L3"]
    assert (lines.from_bus.tolist(), lines.to_bus.tolist()) == ([1, 2], [2, 0])
    assert lines.reactance == pytest.approx([0.1, 0.21])
    assert lines.limit.tolist() == [100, np.inf]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1 0", "NaN 0", "line 11 (L1): x is nan"),
        ("0.1 0", "what 0", "line 11 (L1): x is nan"),
        ("0.1 0", "0.1", "line 11: this branch has 10 numbers: it needs 11"),
        ("0.1 0 100", "0.1 0 -1", "rateA is -1: it must be positive"),
        ("2 3 0 0.2", "2 7 0 0.2", "tbus is 7: there is no such bus"),
        (
            "1 3 0 0.2 0 100 0 0 0    0 0",
            "1 3 0 -0.31 0 9 0 0 0 0 1",
            "(L2): x is -0.31: it cancels",
        ),
        ("0 1];", "0", "truncated"),
        ("mpc.branch", "mpc.twig", "needs one whole `mpc.branch"),
    ],
)
def test_faults(case, network, old, new, message):
    replace_text(network, old, new)
    assert_one_fault(case, "network.m", message)


def test_two_networks(case):
    (case / "network.m").write_text(TEXT)
    (case / "buses.csv").unlink()
    assert_one_fault(case, "lines.csv", "keep one")


def append(network, code):
    network.write_text(TEXT + code + "\n")


@pytest.mark.parametrize(
    ("code", "reactance"),
    [
        ("mpc.branch(:, 4) = mpc.branch(:, 4) / 2;", 0.05),
        ("define_constants, k = -2^2 + 6; mpc.branch(:, [BR_R BR_X]) = k.*mpc.branch(:, 3:4)", 0.2),
        ("[~, b, r, ...\n x] = idx_brch; mpc.branch(1, x) = sin(acos(0.8)) % 'a'", 0.6),
        ("v = [1 -2, 3 - 1 (4)]; mpc.branch(1:end, 4) = v(1, 3) / v(1, end) / 2^-1;", 1),
        ("mpc.branch = [1 2 0 3/sqrt(4) 0 0 0 0 0 0 1; mpc.branch];", 1.5),
        ("old = mpc.branch; mpc.branch(:, 4) = 7; mpc.branch = old;", 0.1),
        ("mpc.bus_name = {'a % [ b'; 'it''s ...'}; mpc.branch(1, 4) = 1d-2;", 0.01),
        ("if fixed\n k = find(mpc.gen(:, 1)); mpc.gen(k, 2) = 0;\nend\nmpc.branch(1, 4) = 2", 2),
        ("return\nmpc.branch(1, 4) = 2;", 0.1),
        ("end\nfunction mpc = other\nmpc.branch(1, 4) = 2;", 0.1),
    ],
)
def test_arithmetic_is_followed(case, network, code, reactance):
    append(network, code)
    assert read_system(case).lines.reactance[0] == pytest.approx(reactance)


@pytest.mark.parametrize(
    ("code", "why"),
    [
        ("mpc = scale_load(2, mpc);", "it needs scale_load"),
        ("k = rand(1); mpc.bus(:, 3) = mpc.bus(:, 3) * k;", "it needs rand"),
        ("for i = 1:2, mpc.branch(i, 4) = 1; end", "in a condition or a loop"),
        ("if (1) mpc.branch(1, 4) = 1; end", "in a condition or a loop"),
        ("mpc.branch(mpc.branch(:, 6) == 0, 6) = 99;", "it has '='"),
        ("mpc.branch(2, :) = [];", "differ in size"),
        ("mpc.branch(9, 4) = 1;", "outside a matrix"),
        ("mpc.bus(:, 3) /= 1000;", "it has '/'"),
        ("mpc.bus = mpc.bus * mpc.bus;", "element by element"),
        ("eval('mpc.bus(:, 3) = 0');", "it needs eval"),
        ("mpc.bus(1, 3) = " + "(" * 3000 + "1" + ")" * 3000, "nested too deeply"),
    ],
    ids=lambda each: each[:30],
)
def test_other_code_that_changes_the_network_is_named(case, network, code, why):
    append(network, code)
    assert_one_fault(case, "network.m, line 17: the network depends on", why)


def test_a_matrix_cannot_grow_without_end(case, network):
    append(network, "a = 1:1000;" + "a = [a; a];" * 40 + "mpc.bus(1, 3) = a(1, 1);")
    assert_one_fault(case, "its statements compute over")


def test_what_is_left_out_is_named(case, network, caplog):
    append(network, "disp('hello'); mpc.if.map = [1 2]; mpc.branch(2, [2 11]) = 1;")
    read_system(case)
    for words in ("is code, and is not run", "mpc.if is not read", "to itself", "is isolated"):
        assert words in caplog.text


def test_the_first_format(case, network):
    network.write_text(TEXT.replace("mpc =", "[baseMVA, bus, gen, branch] =").replace("mpc.", ""))
    assert read_system(case).lines.name.tolist() == ["L1", "L3"]


@pytest.mark.parametrize(
    ("prefix", "more", "columns", "has_angles"),
    [
        ("", "", 15, False),
        ("", "", 17, False),
        ("mpc.", "", 15, False),
        ("mpc.", "mpc.version = '1';", 17, False),
        ("mpc.", f"mpc.gen = [{' 1' * 14}];", 17, False),
        ("mpc.", f"mpc.gen = [{' 1' * 21}];", 17, True),
        ("mpc.", f"mpc.version = '2'; mpc.gen = [{' 1' * 10}];", 17, True),
        ("mpc.", "", 13, True),
        ("mpc.", "", 21, True),
    ],
)
def test_a_solved_cases_flows_are_no_angle_limits(case, network, prefix, more, columns, has_angles):
    after_status = " -40 3" + " 0" * (columns - 13)
    network.write_text(
        f"{prefix}bus = [1 3 0; 2 1 10; 3 1 30];\n{more}\n"
        f"{prefix}branch = [1 2 0 0.1 0 150 0 0 0 0 1{after_status}];"
    )
    lines = read_system(case).lines
    angles = [lines.angle_min[0], lines.angle_max[0]]
    np.testing.assert_equal(angles, [-40, 3] if has_angles else [np.nan, np.nan])


def test_dc_lines_join_those_of_the_table_and_have_no_losses(case, network):
    append(network, "mpc.dcline = [1 3 1 0 0 0 0 1 1 -5 Inf 0 0 0 0 0 0];")
    (case / "links.csv").write_text("name,from_bus,to_bus,min_mw,max_mw\nown,1,2,0,9\n")
    links = read_system(case).links
    assert (links.name.tolist(), links.max.tolist()) == (["DC1", "own"], [1e5, 9])
    replace_text(network, "0 0];", "0 0.02];")
    assert_one_fault(case, "(DC1): loss1 is 0.02", "losses are not modelled")


def test_the_base_is_the_files(case, network):
    append(network, "mpc.baseMVA = 50/5;")
    assert read_system(case).base_mva == 10
    replace_text(case / "case.yaml", "cost_cuts", "base_mva: 100\ncost_cuts")
    assert_one_fault(case, "base_mva is 100, but 10 in network.m")


def network_case(tmp_path, loads, branches, load, dear_bus, prices=(10, 50), more=""):
    """A branch is its ends, x, rateA, shift, status and angle limits. Bus 1 has the cheap unit."""
    units = {"cheap": {"bus": 1, "price": prices[0]}, "dear": {"bus": dear_bus, "price": prices[1]}}
    case = typed_case(tmp_path, units, load)
    buses = "; ".join(f"{n} 1 {pd} 0 0 0 1 1 0 20" for n, pd in enumerate(loads, 1))
    rows = [[*each, *(0, 1, -360, 360)[len(each) - 4 :]] for each in branches]
    lines = "; ".join("{} {} 0 {} 0 {} 0 0 0 {} {} {} {}".format(*row) for row in rows)
    text = f"mpc.baseMVA = 100;\nmpc.bus = [{buses}];\nmpc.branch = [{lines}];\n{more}"
    (case / "network.m").write_text(text)
    return case


DC_LINE = "mpc.dcline = [1 2 {} 0 0 0 0 1 1 0 45 0 0 0 0 0 0];"
IN_OHMS = """mpc.baseMVA = 10; define_constants; volts = 1000 * mpc.bus(1, BASE_KV);
mpc.branch(:, BR_X) = mpc.branch(:, BR_X) / (volts^2 / (1e6 * mpc.baseMVA));"""


@pytest.mark.parametrize(
    ("given", "cost"),
    [
        (([0, 1], [(1, 2, 0.2, 0, 0, 1, -30, 6)], [40, 100], 2), 3305.604898),
        (([0, 1], [(2, 1, -0.2, 0, 0, 1, 0, 6)], [40, 100], 2), 3305.604898),
        (([0, 1], [(1, 2, 0.2, 0, 0, 1, 0, 0)], [40, 100], 2), 1400),
        (([0, 1], [(1, 2, 0.1, 60)], [80, 130], 2, (10, 50), DC_LINE.format(1)), 3100),
        (([0, 1], [(1, 2, 0.1, 60)], [50, 100], 2, (10, 50), DC_LINE.format(0)), 3100),
        (([0, 6, 4], [(1, 2, 0.1, 0), (2, 3, 0.1, 0, 0, 0)], [50, 100], 3), 3900),
        (([-20, 120], [(1, 2, 0.1, 70)], [50, 100], 2, (10, 40)), 3000),
        (([0, 1, 0], [(1, 2, 0.2, 50), (1, 3, 0.3, 0), (3, 2, -0.2, 0)], [120, 180], 2), 4200),
        (([0, 1], [(1, 2, 0.1, 60), (1, 2, 0.1, 0, -3)], [150, 200], 2), 4605.604898),
        (([0, 1, 1], [(1, 2, 0.1, "Inf"), (2, 3, 0.1, 70)], [100, 200], 3), 4200),
        (([0, 1], [(1, 2, 4, 0, 0, 1, -2, 2)], [3, 6], 2, (100, 300), IN_OHMS), 1401.8683),
        (([0, 0, 1], [(1, 2, 0, 40), (2, 3, 0.3, 0), (1, 3, 0.1, 0)], [100, 220], 3), 5600),
        (([0, 1], [(1, 2, 0, 30), (1, 2, 0, 0), (1, 2, 0.1, 0)], [100], 2), 2600),
    ],
)
def test_a_network_costs_what_it_should_and_so_does_its_export(tmp_path, given, cost):
    system = read_system(network_case(tmp_path, *given))
    found = solved(build_instance(system), "extensive", gap=1e-6).summary
    assert found.upper_bound == pytest.approx(cost)
    export_case(system, tmp_path / "exported")
    assert_same_system(read_system(tmp_path / "exported"), system)


@pytest.mark.parametrize(
    ("branches", "message"),
    [
        ([(1, 2, 0, 0, 5), (1, 2, 0, 0)], "angle is 5: it drives a loop that has no reactance"),
        ([(1, 2, 0.1, 10, 0, 1, 5, 9)], "angmin is 5: the line cannot reach that angle"),
        ([(1, 2, 0.1, 10, 0, 1, 9, 5)], "angmin is 9: it must not be above the maximum angle"),
    ],
)
def test_a_network_that_no_flows_suit(tmp_path, branches, message):
    assert_one_fault(network_case(tmp_path, [0, 1], branches, [9], 2), message)


def test_a_bus_with_negative_load_has_no_deficit(tmp_path):
    case = network_case(tmp_path, [1, 1], [(1, 2, 0.1, 50)], [0, 0], 2, (10, 40))
    (case / "load.csv").write_text("hour,1,2\n1,10,80\n2,-20,90\n")
    assert solved(build_instance(read_system(case)), "ud3").summary.upper_bound == pytest.approx(
        3700
    )


def matrix(text, name):
    body = text.split(f"mpc.{name} = [")[1].split("];")[0]
    return np.loadtxt(body.replace(";", "").splitlines(), comments="%", ndmin=2)


NETWORKS = [CASES / "five-buses.m", *sorted((REFERENCE / "matpower").glob("*.m"))]


@pytest.mark.parametrize("file", NETWORKS, ids=lambda file: file.stem)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_flows_equal_those_of_pypower(tmp_path, file):
    text = file.read_text()
    theirs = {name: matrix(text, name) for name in ("bus", "gen", "branch")}
    theirs |= {"version": "2", "baseMVA": float(text.split("mpc.baseMVA =")[1].split(";")[0])}
    if "in kW" in text:
        theirs["bus"][:, 2:4] /= 1000
    if "in ohms" in text:
        theirs["branch"][:, 2:4] *= theirs["baseMVA"] / theirs["bus"][0, 9] ** 2
    theirs["gen"] = np.pad(theirs["gen"], ((0, 0), (0, 21)))[:, :21]
    theirs["bus"][:, 8] = 0
    theirs = rundcpf(theirs, ppoption(VERBOSE=0, OUT_ALL=0))[0]
    bus = theirs["bus"]
    branch = theirs["branch"]
    running = theirs["gen"][theirs["gen"][:, 7] > 0]

    case = typed_case(
        tmp_path, {"unit": {"bus": int(bus[0, 0]), "price": 1}}, [bus[:, [2, 4]].sum()]
    )
    (case / "network.m").write_text(text)
    system = read_system(case)
    supply = running[:, 1] @ (running[:, :1] == system.buses.name.astype(float))
    flow = line_flows(system, supply - system.loads.power[0])
    branch = branch[branch[:, 10] > 0]
    np.testing.assert_allclose(flow[0], branch[:, 13], atol=1e-6)
    np.testing.assert_allclose(Meshes(system).true_flows(flow), flow, atol=1e-6)
    np.testing.assert_array_equal(system.lines.limit, np.where(branch[:, 5], branch[:, 5], np.inf))


def test_a_ladder_of_fifteen_thousand_buses_has_its_bound(tmp_path):
    rungs = 7500
    branches = [(bus, bus + 2, 0.01, 0) for bus in range(1, 2 * rungs - 1)]
    branches += [(bus, bus + 1, 0.02, 0) for bus in range(1, 2 * rungs, 2)]
    # Half way along a ladder, its two rails carry alike.
    branches[rungs] = (*branches[rungs][:3], 30)
    loads = [0] * (2 * rungs - 1) + [1]
    case = network_case(tmp_path, loads, branches, [100], 2 * rungs)
    found = solved(build_instance(read_system(case)), "ud3", bound_only=True).summary
    assert found.lower_bound == pytest.approx(60 * 10 + 40 * 50, rel=1e-3)
