"""The table of profiles as a series. Its columns are known by their form, before any item is."""

import re
from ast import literal_eval
from dataclasses import replace

from shuc.assets.case import Case
from shuc.assets.demand.columns import Loads
from shuc.tables.columns import Column
from shuc.tables.names import NameIndex
from shuc.tables.series import Realizations, series_layout
from shuc.tables.table import Table

_KIND, _EXAMPLE = "profile", "NAME:COLUMN"
_FORM = re.compile(r".+: ?[^\W\d][^:]*")
PROFILE_LAYOUT = replace(
    series_layout(Loads, "profile"),
    name="profiles",
    per_item=Column(
        f"figure that varies, headed {_EXAMPLE}", None, if_none=float("inf"), no_limit=-float("inf")
    ),
    is_late=True,
)


class ProfileHeaders(NameIndex):
    """It takes in each header that has the form. Messages offer its first as an example."""

    def __init__(self) -> None:
        super().__init__(_KIND, [_EXAMPLE])

    def find(self, name: str) -> int | None:
        if super().find(name) is None and _FORM.fullmatch(name) and not name.startswith("#"):
            self.add(name)
        return super().find(name)


def profile_rows(case: Case) -> list[Realizations]:
    """One, if the case has profiles. The load is read first, for its hours."""
    table = case.table("profiles", items=ProfileHeaders())
    return [case.realizations(table, len(profile_fields(table)))] if len(table) else []


def profile_fields(table: Table) -> dict[str, str]:
    """By its field in the table, each profile's header."""
    own = (field for field in table.cells if field.startswith(f"{_KIND} "))
    return {field: literal_eval(field.removeprefix(f"{_KIND} ")) for field in own}
