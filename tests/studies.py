"""A study folder with its own copy of the package, on which tests run the real workflow."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

import shuc
from shuc.study.plan import make_plan
from shuc.study.scaffold import RULES

# The garbage collector takes a quarter of a short run of Snakemake, and finds next to nothing.
_SNAKEMAKE = """
import atexit, gc
gc.set_threshold(100_000)
atexit.register(gc.freeze)
from snakemake.cli import main
main()
"""


def plan(*changes, **top):
    experiments = [{"systems": ["A"], "strategies": ["ud3"]} | change for change in changes]
    return make_plan({"experiments": experiments, **top})


@dataclass(frozen=True)
class Study:
    folder: Path

    @classmethod
    def create(cls, folder, config):
        shuc.init(folder)
        shutil.copytree(Path(shuc.__file__).parent, folder / "workflow/shuc")
        shutil.copytree(Path(RULES).parent, folder / "workflow/rules")
        study = cls(folder)
        study.configure(config)
        return study

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Study(folder)

    def configure(self, config):
        (self.folder / "config/config.yaml").write_text(yaml.safe_dump(config))

    def edit(self, file, change):
        """Change a file's text, and date it back to 2001."""
        path = self.folder / file
        path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
        os.utime(path, (1e9, 1e9))

    def snakemake(self, *flags, succeeds=True):
        cores = [] if "--profile" in flags else ["--cores", "2"]
        done = subprocess.run(
            [sys.executable, "-c", _SNAKEMAKE, *flags, *cores, "--nocolor"],
            cwd=self.folder,
            env=self._environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-5000:] + self._last_logs()
        return done.stdout

    def start(self, *flags):
        """Snakemake in a process group of its own, so that it can be killed with its jobs."""
        return subprocess.Popen(
            [sys.executable, "-c", _SNAKEMAKE, "--cores", "1", *flags],
            cwd=self.folder,
            env=self._environment(),
            start_new_session=True,
        )

    def due(self):
        """The jobs that would run, each as its rule and its wildcards."""
        blocks = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", self.snakemake("-n"), re.M)
        return {
            " ".join([rule, *re.findall(r"=([^,\n]+)", "".join(re.findall("wildcards:.*", body)))])
            for rule, body in blocks
        } - {"all"}

    def runs(self):
        return pd.read_csv(self.folder / "results/tables/runs.csv")

    def _environment(self):
        return os.environ | {"PYTHONPATH": str(self.folder / "workflow")}

    def _last_logs(self):
        logs = sorted(
            self.folder.glob("results/logs/**/*.log"), key=lambda log: log.stat().st_mtime
        )
        return json.dumps({log.name: log.read_text()[-1500:] for log in logs[-3:]}, indent=1)
