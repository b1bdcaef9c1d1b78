import os
import subprocess
import sys

import pytest

PROGRAM = """
from shuc.base.compiling import kernel

@kernel
def square(x):
    return x * x

print(square(7), len(square.stats.cache_hits))
"""


@pytest.fixture
def run_read_only(tmp_path):
    """Runs a kernel whose own folder takes no cache. Gives its answer, and if it was loaded."""
    (tmp_path / "square.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()  # Permissions would not stop root.

    def run(home):
        environment = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
        environment.pop("NUMBA_CACHE_DIR", None)
        output = subprocess.check_output([sys.executable, tmp_path / "square.py"], env=environment)
        return tuple(map(int, output.split()))

    return run


def test_a_read_only_install_compiles_once_into_the_home_folder(run_read_only, tmp_path):
    assert run_read_only(tmp_path / "home") == (49, 0)
    assert run_read_only(tmp_path / "home") == (49, 1)


def test_a_kernel_runs_where_nothing_can_be_written(run_read_only, tmp_path):
    assert run_read_only(tmp_path / "square.py" / "home") == (49, 0)
