"""Digests of the code behind each stage, so that an edit reruns that stage and no other."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_CODE = (".py", ".jinja", ".js", ".css")
# Beginnings of paths. The solver is whatever is not listed, so new code counts.
_REPORTING = ("reporting/", "study/")
_VALUING = ("solving/stochastic_value.py",)
_INTERFACE = ("__", "api.py", "cli.py", "base/digests.py", "base/exits.py")
_NOT_SOLVING = ("readers/", *_REPORTING, *_VALUING, *_INTERFACE)
_STAGES: dict[str, Callable[[str], bool]] = {
    "convert": lambda path: path.startswith(("readers/", "data/")),
    "tree": lambda path: path.startswith(("data/", "readers/sources.py")),
    "solve": lambda path: not path.startswith(_NOT_SOLVING),
    "value": lambda path: not path.startswith(_NOT_SOLVING) or path.startswith(_VALUING),
    "report": lambda path: path.startswith((*_REPORTING, "data/", "verify/")),
}


@cache
def code_digest(stage: str) -> str:
    digest = hashlib.sha256()
    for file in sorted(file for file in _PACKAGE.rglob("*") if file.suffix in _CODE):
        path = file.relative_to(_PACKAGE).as_posix()
        if _STAGES[stage](path) and not file.name.startswith("."):
            digest.update(path.encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:16]
