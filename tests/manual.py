"""The manual's pages and their fenced blocks, and a reader who tries each block as it is written.

The reader works in the tutorial's study folder. A block's first word says what is done with it:

- `sh`: each command must succeed. `make` and `snakemake` only say what they would do.
- `console`: each `$ command` must print what follows it, in which `...` stands for anything.
- `python`: it is run, after the earlier ones.
- any other, with a file's name after it: it is saved as that file, which must then be read.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

import shuc
from checkout import ROOT
from shuc.study.plan import make_plan

PAGES = sorted(
    file.relative_to(ROOT).as_posix()
    for pattern in ("*.md", "docs/**/*.md", "*/README.md", "tests/*/README.md")
    for file in ROOT.glob(pattern)
    if not file.relative_to(ROOT).parts[0].startswith(".")
)
FENCE = re.compile(r"^```(.*)\n((?s:.*?))^```$", re.M)
CASE = Path("raw_data/valley")
NOT_CODE = ("math", "mermaid")
"""test_reference.py holds both to the code."""
_ON_A_CLUSTER = "workers/test_cluster.py::test_the_best_so_far_is_written_when_the_scheduler_dies"
ELSEWHERE = {
    "--workers 2": "workers/test_local.py::test_ctrl_c_writes_the_best_so_far_and_ends_the_workers",
    'scheduler="tls': "workers/test_cluster.py::"
    "test_evaluation_on_workers_and_on_threads_equals_that_on_one_thread",
    "openssl req": _ON_A_CLUSTER,
    "export DASK": _ON_A_CLUSTER,
    "dask scheduler": _ON_A_CLUSTER,
    "slurm: {": "deployment/check_slurm.py::"
    "test_a_job_asks_slurm_for_its_workers_and_gives_them_back",
}
"""Blocks that need a cluster or other people's files, by words of their own, and who runs each."""
_PLAIN_COMMANDS = ("cat", "cp", "echo", "mkdir", "printf", "rm")
_COMMAND = re.compile(r"^\S.*<<END\n(?s:.*?)^END$|^[^\s#](?:.*\\\n)*.*", re.M)


@dataclass(frozen=True)
class Block:
    language: str
    file: str
    text: str


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name):
    found = FENCE.findall(page(name))
    return [Block(*info.partition(" ")[::2], text) for info, text in found]


def text_of(name, language):
    return "\n".join(block.text for block in blocks(name) if block.language == language)


class Reader:
    """`in_process` runs a command of shuc's. Snakemake only plans, unless `runs_studies`."""

    def __init__(self, in_process, monkeypatch):
        self._in_process, self._chdir = in_process, monkeypatch.chdir
        self.names, self.printed, self.runs_studies = {}, "", False

    def follow(self, blocks):
        cases = {}
        for block in blocks:
            if any(words in block.text for words in ELSEWHERE):
                continue
            assert "://" not in block.text, f"no address is tried: see ELSEWHERE\n{block.text}"
            if block.language == "sh":
                for command in _COMMAND.findall(block.text):
                    status, said = self._run(command)
                    assert status == 0, f"{command}\n{said[-3000:]}"
            elif block.language == "console":
                self._compare(block.text)
            elif block.language == "python":
                exec(block.text, self.names)
            elif block.file == "config.yaml":
                plan = make_plan(yaml.safe_load(block.text))
                assert plan.instances or plan.backtests
            elif block.file.endswith(".mod"):
                Path(block.file).write_text(block.text)
                assert shuc.check(shuc.solve(block.file, strategy="extensive")).passed
            elif block.file:
                path = CASE / block.file
                if path.parent not in cases:
                    cases[path.parent] = shuc.convert(path.parent)
                _save(block.text, path)
            else:
                assert block.language in NOT_CODE, f"nothing runs this block:\n{block.text}"
        for folder, before in cases.items():
            assert not shuc.convert(folder).identical(before), f"{folder}: nothing was read"

    def _compare(self, session):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.M):
            status, said = self._run(command)
            assert bool(status) == bool(re.search("^(error|infeasible):", shown, re.M)), said
            assert doctest.OutputChecker().check_output(shown, said, doctest.ELLIPSIS), said

    def _run(self, command):
        first, joined, rest = command.partition(" && ")
        if joined:
            status, said = self._run(first)
            return (status, said) if status else self._run(rest)
        status, said = self._dispatch(command)
        self.printed += said
        return status, said

    def _dispatch(self, command):
        line = command.replace("\\\n", "").partition("\n")[0]
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            self._chdir(*words)
            return 0, ""
        if program == "shuc":
            # The systems that ship would take a minute each.
            if re.match(r"shuc solve raw_data/[A-E]\b", line):
                words += ["--hours", "1", "1", "--gap", "0.05"]
            status, out, err = self._in_process(shlex.join(words))
            return status, err + out
        if program == "snakemake":
            return _outside(program, *words) if self.runs_studies else _planned(words)
        if program == "make":
            return _outside(program, "--dry-run", "--directory", ROOT, *words)
        assert program in _PLAIN_COMMANDS, f"nothing runs this: see ELSEWHERE\n{command}"
        return _outside("bash", "-c", command)


def _save(text, path):
    """A case's settings are added to those that it has."""
    if path.suffix == ".yaml":
        text = yaml.safe_dump(yaml.safe_load(path.read_text()) | yaml.safe_load(text))
    path.write_text(text, encoding="utf-8")


def _planned(words):
    """In this process, which spares Snakemake's start-up."""
    import snakemake.cli

    with pytest.raises(SystemExit) as ended:
        snakemake.cli.main([*words, "--dry-run", "--quiet"])
    return ended.value.code, ""


def _outside(*command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    return done.returncode, done.stderr + done.stdout
