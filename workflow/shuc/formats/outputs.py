"""The gateway for every output: tested before the work starts, and written with nothing lost."""

import logging
import os
import secrets
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from shuc.assets.case import SETTINGS_NAME
from shuc.assets.kinds import known_kinds, layouts_of
from shuc.base.errors import InputError, UnwrittenError, os_errors_named
from shuc.base.files import (
    Location,
    local_path,
    real_path,
    require_unused,
    require_writable,
    tagged_name,
)
from shuc.formats.authorship import Author, author_of
from shuc.formats.netcdf.files import require_netcdf_path

log = logging.getLogger(__name__)

Writer = Callable[[Path], None]
_Place = tuple[Path, str]
"""An output's real path, and its form."""
FOLDER = "a folder"
_FIGURES = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xlsm", ".ods")
_CASE_FILES = (*_TABLES, ".yaml", ".yml", ".mod", ".m")
_DOCUMENTS = (".html", ".htm", ".json", ".md", ".xml", ".docx")
_FORMATS = (*_FIGURES, *_CASE_FILES, *_DOCUMENTS, ".nc", ".zip", ".gz", ".parquet", ".lp", ".mps")
"""The suffixes that promise a format. Any other, as in `plan.v2`, is only part of a name."""


@dataclass(frozen=True)
class Content:
    """What an output holds. Its form is one of `suffixes`, or for a name with none, `otherwise`."""

    what: str
    remedy: str
    suffixes: tuple[str, ...]
    otherwise: str | None = None
    never_replaced: tuple[str, ...] = ()

    def form_of(self, path: Path) -> str:
        suffix = path.suffix.lower()
        if self.otherwise == FOLDER and os.path.isdir(path):  # noqa: PTH112 (it never raises)
            return FOLDER
        if suffix in self.suffixes:
            return suffix
        if self.otherwise is None or suffix in _FORMATS:
            raise InputError(f"{path}: not a name for {self.what}: {self.remedy}")
        return self.otherwise


NETCDF = Content(
    "a NetCDF file",
    "end its name in .nc. `shuc export` writes a case as tables, and `shuc report` a result",
    (".nc",),
    ".nc",
)
REPORT = Content(
    "a report",
    "end it in .xlsx for a workbook, or in .html for a page",
    (".xlsx", ".html", ".htm"),
)
RESULT = Content(
    "a result",
    "end its name in .nc, or for its report, in .xlsx or .html",
    (".nc", *REPORT.suffixes),
    ".nc",
)
DIFFERENCE = Content(
    "a difference", "end its name in .json, .xlsx or .html", (".json", *REPORT.suffixes)
)
FIGURE = Content("a figure", "end it in .png, .svg or .pdf", _FIGURES)
FIRST_STAGE = Content("a table", "end its name in .csv or .xlsx", (".csv", ".txt", ".xlsx"), ".csv")
TABLE = Content("a table", "end its name in .csv or .xlsx", (".csv", ".xlsx"))
EVALUATION = Content("a table", "end its name in .csv, .xlsx or .nc", (".csv", ".xlsx", ".nc"))
CASE = Content("a case", "name a folder or an .xlsx file", (".xlsx",), FOLDER, (".xlsx", FOLDER))
SYSTEM = Content(
    "a whole case", "name a folder, .xlsx or .nc", (".xlsx", ".nc"), FOLDER, CASE.never_replaced
)
COMPARISON = Content("a comparison", "name a folder or an .xlsx file", (".xlsx",), FOLDER)
RESULTS = Content("a folder", "leave out the suffix", (), FOLDER, (FOLDER,))


@dataclass(frozen=True)
class Output:
    path: Path
    form: str

    def write(self, writer: Writer) -> None:
        """What is in the way is looked at again, since it may have come during the work."""
        if self.require_replaceable() is not Author.UNKNOWN:
            writer(self.path)
            return
        place = real_path(self.path)
        kept = place.with_name(tagged_name(place, "kept"))
        with os_errors_named(self.path, "written"):
            place.rename(kept)
            try:
                writer(self.path)
            except BaseException:
                kept.rename(place)
                raise
        log.warning("warning: %s could not be read as NetCDF: it is kept as %s", self.path, kept)

    def require_replaceable(self) -> Author | None:
        """Refuse somebody else's file. Gives the author of any other that is there."""
        with os_errors_named(self.path, "written"):
            if self.form == FOLDER or not self.path.is_file() or not self.path.stat().st_size:
                return None
            author = author_of(self.path, self.form)
        if author is Author.OTHER:
            raise InputError(
                f"{self.path}: it exists, and is not an earlier output of shuc's: "
                "give another name, or remove the file"
            )
        return author


class Outputs:
    """The outputs of one command. Of its `inputs`, whatever is not a path is passed over."""

    def __init__(self, *inputs: object) -> None:
        self._inputs = [local_path(each) for each in inputs if isinstance(each, str | os.PathLike)]
        self._places: list[_Place] = []

    def add(self, location: Location, content: Content) -> Output:
        """Fail now, and not after a long solve. This leaves nothing behind."""
        path = local_path(location)
        output = Output(path, content.form_of(path))
        if output.form in content.never_replaced:
            require_unused(path)
        self.reserve(path, output.form)
        output.require_replaceable()
        return output

    def optional(self, location: Location | None, content: Content) -> Output | None:
        return None if location is None else self.add(location, content)

    def reserve(self, path: Path, form: str) -> None:
        """Every test but that of whose file is there now."""
        place = real_path(path)
        require_writable(path / "file" if form == FOLDER else path)
        if form == ".nc":
            require_netcdf_path(place)
        with os_errors_named(path, "written"):
            for source in self._inputs:
                _require_apart(path, source)
        if any(_clash((place, form), other) for other in self._places):
            raise InputError(f"{path}: another output has that place: give each its own name")
        self._places.append((place, form))


def _clash(*places: _Place) -> bool:
    """A file may lie in an output folder, unless it has the name of a scenario's result there."""
    (outer, outer_form), (inner, _) = sorted(places, key=lambda place: len(place[0].parts))
    if outer_form == FOLDER and outer != inner:
        return inner.parent == outer and inner.stem.isdecimal() and inner.suffix == ".nc"
    return inner.is_relative_to(outer)


def _require_apart(target: Path, source: Path) -> None:
    if _is_same(target, source):
        raise InputError(f"{target}: is the input too: give another name")
    if not os.path.isdir(source):  # noqa: PTH112 (it never raises)
        return
    # A table may be a link to a file elsewhere, and a new file may be taken for a table.
    tables = [file for file in source.iterdir() if _names_table(file)]
    is_new_table = _names_table(target) and _is_same(target.absolute().parent, source)
    if is_new_table or any(_is_same(target, table) for table in tables):
        raise InputError(f"{target}: is read as a part of the case {source}: give another name")


def _names_table(file: Path) -> bool:
    parts = (SETTINGS_NAME, *layouts_of(known_kinds()))
    return file.stem.lower() in parts and file.suffix.lower() in _CASE_FILES


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def write_all(writes: Iterable[tuple[Output | None, Writer]]) -> None:
    """Write each output that was asked for. One's failure does not stop the others."""
    faults: list[str] = []
    for output, writer in writes:
        try:
            if output:
                output.write(writer)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)


def deliver(result: object, writes: Iterable[tuple[Output | None, Writer]]) -> None:
    """`write_all` for the `result` of long work. What fails is saved elsewhere, as NetCDF.

    So each writer must take a name that ends in .nc too.
    """
    folder = f"shuc-rescued-{secrets.token_hex(4)}"
    faults: list[str] = []
    for output, writer in writes:
        if output is None:
            continue
        try:
            output.write(writer)
        except InputError as error:
            faults += [*error.faults, _rescued(output, writer, folder)]
        except Exception:
            log.error("%s", _rescued(output, writer, folder))
            raise
    if faults:
        unwritten = UnwrittenError(*faults)
        unwritten.result = result
        raise unwritten


def _rescued(output: Output, writer: Writer, folder_name: str) -> str:
    """The working folder comes first, since a cluster may wipe the temporary one after a job."""
    name = tagged_name(output.path.with_suffix(".nc"), "rescued")
    for find_place in (os.getcwd, tempfile.gettempdir):
        with suppress(OSError):
            folder = Path(find_place(), folder_name)
            folder.mkdir(mode=0o700, exist_ok=True)
            try:
                writer(folder / name)
            except Exception:
                folder.rmdir()
            else:
                return f"{output.path}: its content is saved as {folder / name} instead"
    return f"{output.path}: nor could it be saved in the working or the temporary folder"
