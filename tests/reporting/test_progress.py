"""Progress is live in a terminal, and plain anywhere else."""

import math
import os
import pty
import select
import sys

import pytest

from shuc.reporting.progress import shown_progress
from shuc.result import Step

STEPS = [
    Step("dual", 1.0, 900.0, 900.0, math.nan, math.inf),
    Step("recovery", 61.0, math.nan, 1000.0, math.nan, 1020.0),
]


@pytest.fixture
def terminal():
    screen, program = pty.openpty()
    with open(program, "w") as stream:  # noqa: PTH123
        yield screen, stream
    os.close(screen)


def read_until(screen, wanted):
    seen = ""
    while wanted not in seen:
        assert select.select([screen], [], [], 60)[0], seen
        seen += os.read(screen, 4096).decode()
    return seen


def left_on_screen(written):
    lines = []
    for line in written.split("\n"):
        shown = ""
        for overwriting in line.split("\r"):
            shown = overwriting + shown[len(overwriting) :]
        lines.append(shown.rstrip())
    return lines


def solve(progress):
    progress.started({"nodes": "4"})
    for step in STEPS:
        progress.stepped(step, None)


def test_a_terminal_has_a_running_clock_and_is_left_with_what_a_log_has(
    terminal, monkeypatch, capsys
):
    with shown_progress() as progress:
        solve(progress)
    log = capsys.readouterr().err
    assert log.replace("\n", "").isprintable()
    assert "1,020.00" in log

    screen, stream = terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    with shown_progress() as progress:
        solve(progress)
        seen = read_until(screen, "time 1:01  bound 1,000.00  best cost 1,020.00  gap 2.000%")
        while "time 1:01" in left_on_screen(seen)[-1]:  # no step comes, but the clock moves on
            seen += read_until(screen, "%\r")
    print("done", file=stream, flush=True)
    seen += read_until(screen, "done")
    assert left_on_screen(seen.strip("\n"))[:-1] == log.splitlines()
