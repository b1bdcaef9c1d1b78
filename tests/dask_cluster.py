"""A real Dask cluster with TLS on loopback, started by the commands of docs/workers.md."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import partial

from checkout import ROOT

HANG_SECONDS = 300.0


def documented(words):
    """The one block of the page that holds these words."""
    page = (ROOT / "docs/workers.md").read_text(encoding="utf-8")
    (block,) = (
        text for text in re.findall(r"^```\w+\n(.*?)^```", page, re.M | re.S) if words in text
    )
    return block


def documented_command(words, address=""):
    (line,) = (line for line in documented(words).splitlines() if words in line)
    return [sys.executable, "-m", *shlex.split(line.replace("10.0.0.1:8786", address))]


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return "{}:{}".format(*server.getsockname())


def wait_until(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster:
    """Its processes have a folder of their own, and so see no file of a test's by its name."""

    def __init__(self, folder):
        script = documented("openssl") + documented("export") + "env"
        printed = subprocess.check_output(["bash", "-ec", script], cwd=folder, text=True)
        self.tls = dict(re.findall(r"^(DASK_\w+)=(.*)", printed, re.M))
        self._folder = folder
        self.scheduler = None
        self.workers = []

    def restore(self, workers):
        """Start what is missing, as a test may have killed some."""
        if self.scheduler is None or self.scheduler.poll() is not None:
            self.close()
            self._host = free_address()
            self.address = f"tls://{self._host}"
            self.scheduler = self._start("dask scheduler")
        self.workers = [each for each in self.workers if each.poll() is None]
        missing = range(workers - len(self.workers))
        new = [self._start("dask worker", "--no-nanny", "--host=127.0.0.1") for _ in missing]
        self.workers += new
        wait_until(lambda: all("Registered to" in each.log.read_text() for each in new))

    def close(self):
        for process in filter(None, [self.scheduler, *self.workers]):
            process.kill()
            process.wait()

    def _start(self, words, *flags):
        log = self._folder / f"{time.monotonic_ns()}.log"
        path = os.pathsep.join([*sys.path, str(ROOT / "tests")])
        own = {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(self._folder)}
        with log.open("w") as file:
            process = subprocess.Popen(
                [*documented_command(words, self._host), *flags],
                cwd=self._folder,
                env=os.environ | self.tls | own | {"OPENBLAS_NUM_THREADS": "1"},
                stderr=file,
            )
        process.log = log
        return process


class Sabotaged:
    """Workers, of which one gets this signal as it ends a subproblem, before it can answer."""

    def __init__(self, workers, number, victim, after):
        self._workers = workers
        self._signal = number
        self._victim = victim
        self._subproblems = 0
        self._after = after
        self._lock = threading.Lock()

    def __getattr__(self, name):
        return getattr(self._workers, name)

    def run(self, task, *times):
        if task.func.__name__ == "_subproblem":
            with self._lock:
                self._subproblems += 1
                if self._subproblems > self._after:
                    task = partial(subproblem, task, self._signal, self._victim)
        return self._workers.run(task, *times)


def subproblem(task, number, victim, clock):
    found = task(clock)
    try:
        with victim.open("x") as file:
            file.write(str(os.getpid()))
    except FileExistsError:
        return found
    signal.raise_signal(number)
    return found


def process_id(clock):
    return os.getpid()


def refuse(error, clock):
    raise error


def wait_to_be_stopped(folder, clock):
    (folder / "began").touch()
    wait_until(clock.expired)
    (folder / "ended").touch()
