"""Digests of the code behind each stage, so that an edit reruns that stage and no other."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
# Top-level modules and packages. The solver is whatever is not listed, so new code counts.
_READING = {"readers"}
_REPORTING = {"report", "study", "audit"}
_VALUING = {"stochastic_value"}
_INTERFACE = {"__init__", "__main__", "api", "cli", "console", "digests", "export", "exits"}
_NOT_SOLVING = _READING | _REPORTING | _VALUING | _INTERFACE
_STAGES: dict[str, Callable[[str], bool]] = {
    "convert": lambda part: part in _READING | {"data"},
    "tree": lambda part: part in {"data", "sources"},
    "solve": lambda part: part not in _NOT_SOLVING,
    "value": lambda part: part not in _NOT_SOLVING - _VALUING,
    "report": lambda part: part in _REPORTING | {"data", "check", "console"},
}


@cache
def code_digest(stage: str) -> str:
    digest = hashlib.sha256()
    for file in sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.jinja")]):
        relative = file.relative_to(_PACKAGE)
        if _STAGES[stage](Path(relative.parts[0]).stem) and not file.name.startswith("."):
            digest.update(relative.as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:16]
