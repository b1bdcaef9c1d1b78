"""For the tests that install the package, and must not see the checkout's copy."""

import os
import subprocess
import tomllib

from checkout import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def run(*command, cwd):
    dropped = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")  # The second doubles each job's start-up.
    clean = {name: value for name, value in os.environ.items() if name not in dropped}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr
