"""A trial read in a process of its own, since HDF5 can spin or crash on a damaged file.

This file is also that process's script, so it imports nothing of the package's.
"""

import math
import os
import signal
import subprocess
import sys
from functools import lru_cache
from pathlib import Path

CPU_SECONDS = 5.0
"""For a file's structure: some fifty times what a result's takes. A slow disk uses none."""
_VALUES_A_SECOND = 200_000
"""The slowest that a sound file's values are read: text, compressed, on a slow processor."""
_UNREADABLE = 3
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)


def trial_fault(path: Path, most_values: int) -> str:
    """Why the library cannot read the file, if so. Past `most_values`, only its header is read."""
    status = path.stat()
    version = (status.st_ino, status.st_size, status.st_ctime_ns)
    try:
        return _fault(path.absolute(), most_values, version)
    except (OSError, subprocess.CalledProcessError):
        return ""  # a program that cannot start Python must still open its sound files


@lru_cache(maxsize=1024)
def _fault(path: Path, most_values: int, version: tuple[int, ...]) -> str:
    """`version` is only the cache's key."""
    done = subprocess.run(
        [sys.executable, "-P", __file__, path, str(most_values), str(CPU_SECONDS)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the caller to act on
    )
    if done.returncode == _UNREADABLE:
        return done.stdout.decode(errors="replace").strip()
    if done.returncode == -signal.SIGPROF:
        return "the HDF5 library does not come to its end"
    if -done.returncode in _CRASHES:
        return "the HDF5 library crashes on it"
    done.check_returncode()
    return ""


def _read_all(path: str, most_values: int, seconds: float) -> None:
    import netCDF4

    # The signal ends the process even inside the library, and even if the caller is gone.
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            variables = file.variables.values()
            for owner in (file, *variables):
                vars(owner)  # its attributes
            values = sum(math.prod(stored.shape) for stored in variables)
            if values <= most_values:
                signal.setitimer(signal.ITIMER_PROF, seconds + values / _VALUES_A_SECOND)
                for stored in variables:
                    stored[...]
    except Exception as error:
        print(getattr(error, "strerror", None) or repr(error), flush=True)
        os._exit(_UNREADABLE)  # after a failure, the library may crash as it unloads


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _read_all(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
