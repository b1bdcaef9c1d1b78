"""The tables of columns in the docs on input, as they are declared. Run it to update them."""

import math
import re

from checkout import ROOT
from shuc.assets.kinds import KINDS, LAYOUTS
from shuc.formats.case.guide import default_of
from shuc.formats.case.settings import settings_layout
from shuc.tables.units import spelled

UNIT_IN_HEADER = re.compile("_(mw_h|mw|mwh|h|hm3|m3s|deg|pu|t)$")


def limits(column):
    if column.low == -math.inf:
        return ""
    return f"≥ {column.low}" if column.high == math.inf else f"{column.low} to {column.high:,}"


def meaning(header, column):
    """With the limits, and any unit that the header does not say."""
    says_unit = UNIT_IN_HEADER.search(header) or re.search("(hours?|minutes|_m$)", header)
    figures = ", ".join(
        filter(None, [not says_unit and spelled(column.unit or "1"), limits(column)])
    )
    words = column.meaning[0].upper() + column.meaning[1:] + ". Rounded up" * column.rounds_up
    return f"{words} ({figures})" if figures else words


def markdown(first_heading, columns):
    rows = [(first_heading, "Meaning", "Default"), ("---",) * 3]
    rows += [(f"`{name}`", meaning(name, each), default_of(each)) for name, each in columns.items()]
    return "\n".join(
        "|" + "|".join(f" {cell} " if cell else " " for cell in row) + "|" for row in rows
    )


def declared_columns(table):
    layout = LAYOUTS[table]
    return {header: layout.quantity(field) for field, header in layout.columns.items()}


def declared_tables():
    """Series have a column an item, and the docs describe them in words."""
    tables = {"case": markdown("Key", settings_layout(KINDS).quantities)}
    for name, layout in LAYOUTS.items():
        if layout.quantities and not layout.item_kind:
            tables[name] = markdown("Column", declared_columns(name))
    return tables


def updated(text):
    """A page, with the first table under each file's heading as it is declared."""
    for name, table in declared_tables().items():
        heading = rf"^#+ `{name}\.(?:csv|yaml)`\n(?:(?![|#]).*\n)*"
        if found := re.search(rf"{heading}((?:\|.*\n)+)", text, re.M):
            text = f"{text[: found.start(1)]}{table}\n{text[found.end(1) :]}"
    return text


if __name__ == "__main__":
    for page in [ROOT / "docs/input.md", *ROOT.glob("docs/input/*.md")]:
        page.write_text(updated(page.read_text("utf-8")), "utf-8")
