"""The handmade result, with the labels and names that make a report hard."""

from dataclasses import replace

import numpy as np

import handmade
from shuc.assets.instance import build_instance
from shuc.formats.netcdf.results import result_to_dataset

TIMES = ("2025-03-01T22:00:00-03:00", "2025-03-01T23:00:00-03:00", "2025-03-02T00:00:00-03:00")
FORMULA = "=SUM(A1:A9)"
SCRIPT = "</script><img src=x onerror=alert(1)>"
TAGS = "<b>$x$</b> &amp; %{y}"


def dataset(system=None, **summary):
    instance = build_instance(system or handmade.system())
    return result_to_dataset(instance, handmade.result(**summary))


def dated(times=TIMES):
    return dataset(replace(handmade.system(), timestamps=times))


def oddly_named():
    system = handmade.system()

    def named(table, *names):
        return replace(table, name=np.array(names))

    return dataset(
        replace(
            system,
            name=SCRIPT,
            thermal=named(system.thermal, TAGS, FORMULA),
            plants=named(system.plants, "São Simão", "<r>007</r>"),
            buses=named(system.buses, "007", "#N/A", SCRIPT),
            lines=named(system.lines, "Scenario", "_x0041_", "{=A1}"),
            loads=named(system.loads, FORMULA, SCRIPT),
        )
    )
