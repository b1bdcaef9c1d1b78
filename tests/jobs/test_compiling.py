import itertools
import json
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from types import FunctionType

import numba
import pytest

from shuc.base.compiling import kernel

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


def cube(x):
    return x * x * x


@pytest.fixture
def new_job(tmp_path, monkeypatch):
    """Gives the kernel as a new process would see it: with nothing but the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return lambda: kernel(FunctionType(cube.__code__, globals()))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:1000] + bytes(200) + content[1200:],
    ],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(new_job, tmp_path, damage):
    new_job()(2)
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        job = new_job()
        assert (job(3), len(job.stats.cache_hits)) == (27, hits)


def test_a_kernel_runs_when_the_disk_fills_after_import(new_job, tmp_path):
    job = new_job()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        answer = job(3)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert answer == 27
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == []


def test_a_kernel_runs_when_its_cache_folder_goes_after_import(new_job, tmp_path):
    job = new_job()
    shutil.rmtree(job.stats.cache_path)
    Path(job.stats.cache_path).touch()
    assert job(3) == 27


def test_two_jobs_that_save_at_once_never_get_each_others_code(new_job, tmp_path):
    """Each finds the cache empty. Then every order in which their files could land is tried."""
    saved = []
    for argument in (2, 2.0):
        new_job()(argument)
        saved.append({file: file.read_bytes() for file in tmp_path.rglob("*.nb?")})
        for file in saved[-1]:
            file.unlink()
    files = sorted(saved[0] | saved[1])
    for winners in itertools.product(*([job for job in saved if file in job] for file in files)):
        for file, winner in zip(files, winners, strict=True):
            file.write_bytes(winner[file])
        job = new_job()
        assert (repr(job(3)), repr(job(0.5)), len(job.stats.cache_hits)) == ("27", "0.125", 2)


def test_an_edited_kernel_is_not_taken_from_the_cache(run_read_only, tmp_path):
    for added in (1, 20):
        (tmp_path / "square.py").write_text(PROGRAM.replace("x * x", f"x * x + {added}"))
        assert run_read_only(tmp_path / "home") == (49 + added, 0)


SOLVES = """
import json, sys
from numba.core.dispatcher import Dispatcher
from factories import random_instance
from shuc.jobs.kernels import compile_kernels
from shuc.schedules import milp_search
from brief_solves import solved_briefly
from solves import known_case

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("shuc.")]
    kernels = [each for m in modules for each in vars(m).values() if isinstance(each, Dispatcher)]
    return {f"{each.__name__}{signature}" for each in kernels for signature in each.signatures}

compile_kernels()
before = signatures()
milp_search._THEIR_SECONDS = float("inf")
shapes = [{}, {"units": 0}, {"plants": 0}, {"units": 1, "plants": 1, "buses": 1, "hours": 1}]
for instance in [known_case("short-B"), *(random_instance(1, **{"hours": 2} | s) for s in shapes)]:
    for strategy in ("auto", "sd"):
        solved_briefly(instance, strategy, looks=3000, gap=0.02, tolerance=0.02)
    solved_briefly(instance, "ud3", easy=False, formulation="plain", tolerance=0.1, gap=0.5)
print(json.dumps([len(before), sorted(signatures() - before)]))
"""


def test_no_solve_compiles_a_kernel_inside_its_time_limit():
    """In a process of its own, as another test may have compiled what the warm-up misses."""
    program = f"import sys; sys.path.append({str(Path(__file__).parents[1])!r}){SOLVES}"
    output = subprocess.check_output([sys.executable, "-c", program])
    warmed, gained = json.loads(output)
    assert (warmed > 0, gained) == (True, [])
