"""A new study folder, from the files that ship with the package."""

import shutil
from pathlib import Path

from shuc.base.errors import InputError

_PARTS = ("Snakefile", "config", "raw_data", "workflow/profiles")
_IGNORED = ".snakemake/\nprocessed/\nresults/\n"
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
    written = []
    try:
        taken = [str(file) for file in files if (folder / file).exists()]
        if taken:
            raise InputError(f"{folder}: already has {taken[0]}: choose a new or empty folder")
        for file in files:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            written.append(folder / file)
            # Not the permissions: the installation may be read-only.
            shutil.copyfile(TEMPLATE / file, folder / file)
        if not (folder / ".gitignore").exists():
            (folder / ".gitignore").write_text(_IGNORED)
    except OSError as error:
        for file in written:
            file.unlink(missing_ok=True)
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
