"""A MATPOWER case as the network."""

import numpy as np
import pytest

from case_files import REFERENCE, assert_one_fault, needs_reference, replace_text
from shuc.assets.grid.rows import shift_factors
from shuc.formats.case.reading import read_system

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
        ("0.1 0", "0 0", "line 11 (L1): x is 0: it must be positive"),
        ("0.1 0", "NaN 0", "line 11 (L1): x is 'NaN'"),
        ("0.1 0", "0.1", "line 11: this branch has 10 numbers: it needs 11"),
        ("1.05 0", "1.05 30", "(L3): angle is '30': phase shifters"),
        ("1.05 0 1", "1.05 0 0", "line 6 (3): name is '3': it is on an island"),
        ("2 3 0 0.2", "2 7 0 0.2", "tbus is '7': there is no such bus"),
        ("1 1 10", "1 1 -10", "Pd is '-10'"),
        ("0 1];", "0", "truncated"),
        ("0 1];", "0 1];\nmpc.branch(:, 4) = mpc.branch(:, 4) / 2;", "line 17: only plain"),
    ],
)
def test_faults(case, network, old, new, message):
    replace_text(network, old, new)
    assert_one_fault(case, "network.m", message)


def test_two_networks(case):
    (case / "network.m").write_text(TEXT)
    (case / "buses.csv").unlink()
    assert_one_fault(case, "lines.csv", "keep one")


def matrix(text, name):
    body = text.split(f"mpc.{name} = [")[1].split("];")[0]
    return np.loadtxt(body.replace(";", "").splitlines(), comments="%")


@needs_reference
@pytest.mark.parametrize("name", ["case24_ieee_rts", "case118_ieee"])
def test_flows_equal_an_independent_dc_power_flow(case, network, name):
    text = (REFERENCE / "matpower" / f"pglib_opf_{name}.m").read_text()
    network.write_text(text)
    bus, branch, generator = (matrix(text, part) for part in ("bus", "branch", "gen"))
    supply = np.bincount(generator[:, 0].astype(int) - 1, generator[:, 8], len(bus))
    supply *= 1100 / supply.sum()
    start, end = branch[:, :2].T.astype(int) - 1
    susceptance = 1 / (branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8]))
    admittance = np.zeros((len(bus), len(bus)))
    for i, j, b in zip(start, end, susceptance, strict=True):
        admittance[np.ix_([i, j], [i, j])] += [[b, -b], [-b, b]]
    angle = np.linalg.pinv(admittance) @ (supply - 1100 * bus[:, 2] / bus[:, 2].sum())

    system = read_system(case)
    flow = shift_factors(system) @ (supply - system.loads.power[0, 1])
    np.testing.assert_allclose(flow, susceptance * (angle[start] - angle[end]), atol=1e-7)
    np.testing.assert_array_equal(system.lines.limit, branch[:, 5])
