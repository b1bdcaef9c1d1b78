"""Profiles and changes, as a kind of asset. It is read last, as it may name any other's items."""

from shuc.assets.figures import reading, results, state
from shuc.assets.figures.columns import FigureInput
from shuc.assets.kind import Kind

FIGURES = Kind(
    input=FigureInput,
    layouts=reading.LAYOUTS,
    read=reading.read_figures,
    export=reading.export_figures,
    remains=state.changes_left,
    into=state.changes_into,
    sections={"Figures that vary": results.figure_blocks},
)
