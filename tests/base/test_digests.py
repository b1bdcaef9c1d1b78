import shutil

import pytest

from shuc.base import digests

STAGES = ("convert", "tree", "solve", "value", "report")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    caches = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(
        digests._PACKAGE, tmp_path_factory.mktemp("copy") / "shuc", ignore=caches
    )


def test_every_pattern_still_names_a_file():
    files = [file.relative_to(digests._PACKAGE) for file in digests._PACKAGE.rglob("*.py")]
    for pattern in " ".join(digests._JOBS.values()).split():
        assert any(digests.fnmatch(file.as_posix(), pattern) for file in files), pattern


@pytest.mark.parametrize(
    ("file", "stages"),
    [
        ("assets/thermal/columns.py", STAGES),
        ("formats/netcdf/datasets.py", STAGES),
        ("assets/thermal/reading.py", ("convert",)),
        ("assets/hydro/reading/registry.py", ("convert",)),
        ("tables/numbers.py", ("convert",)),
        ("assets/hydro/results.py", ("report",)),
        ("verify/hydro.py", ("solve", "value", "report")),
        ("strategies/ud3.py", ("solve", "value")),
        ("assets/hydro/rows.py", ("solve", "value")),
        ("assets/thermal/oracle_kernel.py", ("solve", "value")),
        ("cli/planning.py", ()),
        ("planning/scenarios/errors.py", ()),
    ],
)
def test_an_edit_changes_the_digests_of_its_stages(package, monkeypatch, file, stages):
    before = {stage: digests.code_digest(stage) for stage in STAGES}
    monkeypatch.setattr(digests, "_PACKAGE", package)
    text = (package / file).read_text()
    (package / file).write_text(text + "# edited\n")
    after = {stage: digests.code_digest.__wrapped__(stage) for stage in STAGES}
    (package / file).write_text(text)
    assert tuple(stage for stage in STAGES if after[stage] != before[stage]) == stages
