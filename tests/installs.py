"""For the tests that install the package, and must not see the checkout's copy."""

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

from checkout import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST, _TOO_NEW = map(
    int, re.fullmatch(r">=3\.(\d+),<3\.(\d+)", PROJECT["requires-python"]).groups()
)
NEWEST = _TOO_NEW - 1


def find_python(minor):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = *pyenv.glob(f"versions/3.{minor}.*/bin/python"), shutil.which(f"python3.{minor}")
    for python in filter(None, found):
        if subprocess.run([python, "-V"], capture_output=True).returncode == 0:
            return python
    return None


def run(*command, cwd):
    dropped = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")  # The second doubles each job's start-up.
    clean = {name: value for name, value in os.environ.items() if name not in dropped}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr
