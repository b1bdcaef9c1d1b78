"""A new study folder, from the files that ship with the package."""

import os
from pathlib import Path

from shuc.base.errors import InputError, os_errors_named
from shuc.base.files import write_new_files

_PARTS = ("Snakefile", "config", "raw_data", "workflow/profiles")
_IGNORED = b".snakemake/\nprocessed/\nresults/\n"
_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries a copy. An editable install has the checkout itself.
TEMPLATE = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]
RULES = str(TEMPLATE / "workflow/rules/all.smk")
"""Every study's Snakefile imports this name."""


def create_study(folder: Path) -> None:
    """Overwrites nothing, and leaves nothing if it fails."""
    files = [
        file.relative_to(TEMPLATE)
        for part in _PARTS
        for file in (TEMPLATE / part, *sorted((TEMPLATE / part).rglob("*")))
        if file.is_file()
    ]
    if taken := [file for file in files if os.path.lexists(folder / file)]:
        raise InputError(f"{folder}: already has {taken[0]}: choose a new or empty folder")
    with os_errors_named(TEMPLATE):
        contents = {file: (TEMPLATE / file).read_bytes() for file in files}
    if not os.path.lexists(folder / ".gitignore"):
        contents[Path(".gitignore")] = _IGNORED
    write_new_files(contents, folder)
