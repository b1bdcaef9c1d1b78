"""Profiles and changes from a case's tables, and back."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.export import Cells, figure_cells, series_cells
from shuc.assets.figures.columns import Changes, FigureInput, Profiles
from shuc.assets.figures.laying import varied_faults
from shuc.assets.figures.naming import ON, Figure, Figures, Misnamed, parted
from shuc.assets.figures.series import PROFILE_LAYOUT, profile_fields
from shuc.assets.levels import LEVEL_FIELDS, Levels
from shuc.assets.system import System
from shuc.base.arrays import Bools, Floats
from shuc.tables.faults import shown
from shuc.tables.layout import layout_of
from shuc.tables.marks import MISSING
from shuc.tables.names import as_name, folded, header_key
from shuc.tables.series import Realizations
from shuc.tables.spans import read_spans
from shuc.tables.table import FLAG_WORDS, Table

LAYOUTS = (PROFILE_LAYOUT, layout_of(Changes, item=("item", "figure")))
_EVENT_LIMITS = ("startup_limit", "shutdown_limit")
_PRICED_BY_SHORTFALL = ("volume_target", "outflow_min")
_BY_LEVEL = {f"{level}_m": f"{volume}_hm3" for volume, level in LEVEL_FIELDS.items()}
_STATES = FLAG_WORDS | {"on": True, "off": False}


def read_figures(case: Case) -> FigureInput:
    table = case.table("changes")
    names = {name: table.names(name) for name in ("item", "figure")}
    spans = read_spans(table, case.calendar, "change")
    # Where other tables are at fault, a name may be unknown only for that.
    if case.faults or not (len(table) or case.profile_rows):
        return FigureInput()
    figures = Figures(case.parts)
    profiled = _read_profiles(case, figures, case.profile_rows) if case.profile_rows else []
    changed = [
        _changed(figures, table, at, name, _volume_header(header) or header)
        for at, (name, header) in enumerate(zip(*names.values(), strict=True))
    ]
    values = np.full(len(table), np.nan)
    for at, figure in enumerate(changed):
        if figure:
            values[at] = _values(case, table.only([at]), "value", figure, names["figure"][at])[0]
    own = {
        "item": np.array([each.item.name if each else "" for each in changed], dtype=np.str_),
        "figure": np.array([each.column.header if each else "" for each in changed], dtype=np.str_),
    }
    changes = table.read(Changes, value=values, **own, **spans)
    is_outside = (changes.first_hour > case.hours) | (changes.last_hour == 0)
    what = "the window lies outside the horizon, so it changes nothing"
    table.warn_once(np.flatnonzero(is_outside), "first_hour", what)

    profiles = Profiles(np.array([each.name for each in profiled], dtype=np.str_))
    found = FigureInput(profiles=profiles, changes=changes)
    if not case.faults:
        varied = [*profiled, *filter(None, changed)]
        _require_a_price(case, varied)
        _keep_stated_limits(case, varied)
        _check_together(case, found, table)
    return found


def _changed(figures: Figures, table: Table, row: int, name: str, header: str) -> Figure | None:
    try:
        return figures.find(name, header)
    except Misnamed as fault:
        table.fault(row, fault.field, fault.remedy)
        return None


def _read_profiles(case: Case, figures: Figures, rows: Realizations) -> list[Figure]:
    """Their values go to the load's realizations."""
    table = rows.table
    found: dict[str, Figure] = {}
    columns = []
    for field, header in profile_fields(table).items():
        opening = f"{table.source}, row {table.header_row}: the column {shown(header)}"
        try:
            name, own_header = parted(header)
            figure = figures.find(name, _volume_header(own_header) or own_header)
        except Misnamed as fault:
            case.faults.add(f"{opening}: {fault.remedy}")
            continue
        if found.setdefault(figure.name, figure) is not figure:
            case.faults.add(f"{opening} is a duplicate: keep one")
            continue
        table.titles[field] = header
        values = _values(case, table, field, figure, own_header)
        # Realizations must agree in the first stage on what is empty too.
        rows.spread(np.nan_to_num(figure.filled(values), nan=-1.0))
        columns.append(rows.spread(values))
    if columns:
        case.parts["loads"] = replace(case.parts["loads"], profile=np.dstack(columns))
    return list(found.values())


def _volume_header(header: str) -> str:
    """That which a level's header stands for. Empty for any other."""
    return _BY_LEVEL.get(header_key(header), "")


def _volumes(levels: Levels, table: Table, field: str, plant: int) -> Floats:
    given = table.optional_numbers(field)
    for row in np.flatnonzero(~np.isnan(given)).tolist():
        if remedy := levels.why_no_volume(plant, given[row]):
            table.fault(row, field, remedy)
    return levels.volume_at(plant, given) if plant in levels.plant else np.nan * given


def _values(case: Case, table: Table, field: str, figure: Figure, header: str) -> Floats:
    """A column's cells, read as the figure's own are. NaN where one is empty."""
    is_level = bool(_volume_header(header))
    column = replace(figure.column, unit="m", low=-np.inf) if is_level else figure.column
    table.layout = replace(table.layout, quantities=table.layout.quantities | {field: column})
    if is_level:
        return _volumes(case.parts["levels"], table, field, figure.item.place)
    if figure.field == ON:
        words = ["" if cell in MISSING else folded(as_name(cell)) for cell in table.column(field)]
        cells = zip(words, table.column(field), strict=True)
        table.cells[field] = [
            float(_STATES[word] * figure.most_on) if word in _STATES and word != "1" else cell
            for word, cell in cells
        ]
    values = table.optional_numbers(field, percent=column.unit == "1")
    for wrong, remedy in figure.breaches(values):
        for index in np.flatnonzero(wrong).tolist():
            table.fault(index, field, remedy)
    # What a cost curve has replaced counts only by how it varies.
    replaced = case.replaced.get(figure.key)
    return values if replaced is None else values - replaced[figure.item.place]


def _require_a_price(case: Case, figures: list[Figure]) -> None:
    """Without one, these could be missed for nothing."""
    wanted = [each.name for each in figures if each.field in _PRICED_BY_SHORTFALL]
    if wanted and case.settings["shortfall_cost"] is None:
        place = case.place(SETTINGS_NAME)
        case.faults.add(f"{place}: the key shortfall_cost is missing: add it, for {wanted[0]}")


def _keep_stated_limits(case: Case, figures: list[Figure]) -> None:
    """A start-up limit is stored within the table's range, which loses it if that varies."""
    units = case.parts["thermal"]
    if (table := case.tables.get("thermal")) is None:
        return
    ranges = {(type(units), name) for name in ("p_min", "p_max")}
    varies = np.isin(
        np.arange(len(units)), [each.item.place for each in figures if each.key in ranges]
    )
    stated = {}
    for name in _EVENT_LIMITS:
        limits = table.optional_numbers(name)
        is_lost = varies & ((limits == units.p_min) | (limits > units.p_max))
        stated[f"stated_{name}"] = np.where(is_lost, limits, np.nan)
    case.parts["thermal"] = replace(units, **stated)


def _check_together(case: Case, found: FigureInput, table: Table) -> None:
    changes = found.changes
    names = changes.names()
    for figure, realization, period, remedy in varied_faults(case.parts | vars(found)):
        is_cause: Bools = (names == figure.name) & changes.holds_in(np.array([period + 1]))[0]
        if is_cause.any():
            table.fault(
                int(np.flatnonzero(is_cause)[-1]), "value", f"in period {period + 1}, {remedy}"
            )
        elif rows := case.profile_rows:
            place = rows.table.place(rows.row[realization, period])
            case.faults.add(f"{place}: with this {figure.name}, {remedy}")


def export_figures(system: System) -> dict[str, Cells]:
    if not len(system.profiles):
        return {}
    values = np.moveaxis(system.loads.profile, 2, 0)
    cells = series_cells(system, system.loads, dict(zip(system.profiles.name, values, strict=True)))
    return {"profiles": cells | {name: figure_cells(cells[name]) for name in system.profiles.name}}
