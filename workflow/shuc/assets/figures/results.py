"""What reports show of the figures that vary."""

import numpy as np

from shuc.assets.figures.laying import varying_figures
from shuc.assets.figures.naming import ON
from shuc.assets.instance import Instance
from shuc.assets.report import Block, Listing, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.tables.units import spelled


def figure_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    rows = []
    hours = timeline.hour_names()
    for figure, differs in varying_figures(vars(instance.system), instance.varied):
        values = instance.varied[figure.key][differs, figure.item.place]
        when = instance.tree.hour[differs] - 1
        ends = [
            each if np.isfinite(each) else None
            for each in (figure.usual, values.min(), values.max())
        ]
        unit = "held" if figure.field == ON else spelled(figure.column.unit or "1")
        rows.append([figure.name, unit, *ends, hours[when.min()], hours[when.max()]])
    columns = [("Figure", Style.TEXT), ("Unit", Style.TEXT)]
    columns += [(name, Style.FINE) for name in ("In its table", "Lowest", "Highest")]
    columns += [("First", Style.TEXT), ("Last", Style.TEXT)]
    note = "Where each differs from its table, in any scenario. Blank is none."
    return [Listing("Profiles and changes", note, columns, rows)] if rows else []
