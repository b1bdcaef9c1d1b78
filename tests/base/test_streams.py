"""A command's exit status when nothing can be written to its standard output or error."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = """
import sys
from shuc.base.exits import run_command, stdout_to_stderr

def command():
    with stdout_to_stderr():
        print("banner")
    print("log", file=sys.stderr)
    print("answer")
    sys.exit(int(sys.argv[1]))

run_command(command)
"""
pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")


def run(redirection, *arguments):
    reader, unread = os.pipe()
    os.close(reader)
    shell = ["bash", "-c", f'exec "$@" {redirection.format(unread=unread)}', "-", sys.executable]
    done = subprocess.run([*shell, *arguments], pass_fds=[unread], capture_output=True, text=True)
    os.close(unread)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize(
    ("redirection", "status"), [(">&{unread}", 0), (">&{unread}", 1), (">&-", 0)]
)
def test_a_reader_that_has_left_changes_no_status(redirection, status):
    assert run(redirection, "-c", COMMAND, str(status)) == (status, "", "banner\nlog\n")


@pytest.mark.parametrize("redirection", ["2>&{unread}", "2>/dev/full", "2>&-"])
def test_a_lost_log_changes_nothing(redirection):
    assert run(redirection, "-c", COMMAND, "0") == (0, "answer\n", "")


@pytest.mark.parametrize(("own", "status"), [(0, 2), (1, 1)])
def test_a_full_disk_is_an_error_and_the_answer_goes_to_the_log(own, status):
    error = "error: standard output cannot be written: No space left on device\n"
    assert run(">/dev/full", "-c", COMMAND, str(own)) == (
        status,
        "",
        "banner\nlog\nanswer\n" + error,
    )


def test_the_parser_of_commands_never_sees_a_closed_pipe():
    """It would exit with 1, the status of a failed check."""
    assert run(">&{unread}", "-m", "shuc", "--help") == (0, "", "")
