"""A table that is only declared can be read, and is held to its limits and rules."""

from dataclasses import dataclass

import numpy as np
import pytest

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.errors import InputError
from shuc.formats.netcdf.datasets import stored_variables
from shuc.tables.columns import Items, above_maximum, column
from shuc.tables.faults import Faults
from shuc.tables.layout import layout_of
from shuc.tables.reading import read_table


@dataclass(frozen=True)
class Pumps(Items):
    FILE, DIMENSION, PREFIX = "pumps", "pump", "pump_"

    name: Names = column("pump")
    p_min: Floats = column("least draw", "MW", low=0, default=2)
    p_max: Floats = column("largest draw", "MW", if_none=np.inf)
    rest: Ints = column("least time off", "h", low=1, high=9, rounds_up=True)
    spare: Bools = column("whether it is held back", default=False)

    def own_breaches(self):
        return above_maximum(self, "p_min", "p_max", "draw")


def read(tmp_path, text):
    path = tmp_path / "pumps.csv"
    faults = Faults()
    path.write_text(text)
    pumps = read_table(path, layout_of(Pumps), faults).read(Pumps)
    faults.raise_any()
    return pumps


def test_headers_defaults_and_variables_follow_from_the_declaration(tmp_path):
    variables = stored_variables(read(tmp_path, "name,p_max_mw,rest_h\na,5,1.2\nb,,3"))
    assert {name: each.values.tolist() for name, each in variables.items()} == {
        "pump": ["a", "b"],
        "pump_p_min": [2, 2],
        "pump_p_max": [5, np.inf],
        "pump_rest": [2, 3],
        "pump_spare": [False, False],
    }
    assert variables["pump_rest"].attrs == {"long_name": "least time off", "units": "h"}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("name,p_max_mw\na,5", "row 1: the column rest_h is missing"),
        ("name,p_max_mw,rest_h\na,5,10", "row 2 (a): rest_h is '10': it must be from 1 to 9"),
        ("name,p_min_mw,p_max_mw,rest_h\na,-1,5,1", "p_min_mw is '-1': it must not be negative"),
        ("name,p_min_mw,p_max_mw,rest_h\na,6,5,1", "it must not be above the maximum draw, 5"),
    ],
)
def test_a_fault_names_its_place_and_the_declared_rule(tmp_path, text, fault):
    with pytest.raises(InputError) as raised:
        read(tmp_path, text)
    (found,) = raised.value.faults
    assert fault in found
