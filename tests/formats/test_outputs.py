"""The gateway: what it refuses before any work, what it replaces, and what it never loses."""

import io
import os
import stat
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

import handmade
import reported
import shuc
from shuc.base.files import write_bytes
from shuc.formats import outputs
from shuc.formats.netcdf.files import read_attributes
from shuc.formats.outputs import Outputs
from shuc.planning.files import write_evaluation, write_table
from shuc.reporting import style
from shuc.reporting.first_stage import write_first_stage
from shuc.reporting.result.content import describe, save_report

EVALUATION = xr.Dataset(
    {name: ("scenario", [1.0]) for name in ("probability", "status", "cost", "lower_bound")},
    {"scenario": ["a"]},
    {"expected_cost": 1.0, "held_hours": 2.0},
)
SCENARIOS = {
    "realization": pd.Series(["", "s1", "s2_1"]).to_numpy(),
    "probability": pd.Series([1, 0.5, 0.5]).to_numpy(),
}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def result():
    return reported.dataset()


@pytest.fixture
def solve(result, monkeypatch):
    """`shuc.solve`, with a solver that does `meanwhile` and then has the handmade result."""

    def run(*arguments, meanwhile=lambda: None, **options):
        monkeypatch.setattr("shuc.api.load_instance", lambda *_, **__: None)
        monkeypatch.setattr("shuc.api.supervised_solve", lambda *_: (meanwhile(), result)[1])
        return shuc.solve(*arguments, **options)

    return run


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def history(name):
    return {"past_forecasts": name, "outcomes": name}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: shuc.solve("case", "plan.csv"), "plan.csv: not a name for a result"),
        (lambda: shuc.solve("case", "plan.JSON"), "plan.JSON: not a name for a result"),
        (lambda: shuc.convert("case", "a.html"), "a.html: not a name for a NetCDF file"),
        (lambda: shuc.tree("case", "a.png"), "a.png: not a name for a NetCDF file"),
        (lambda: shuc.export("case", "a.nc"), "a.nc: not a name for a case"),
        (lambda: shuc.roll("r.nc", "a.ods"), "a.ods: not a name for a whole case"),
        (lambda: shuc.report("r.nc", "a.pdf"), "a.pdf: not a name for a report"),
        (lambda: shuc.plot("r.nc", csv="a.png"), "a.png: not a name for a table"),
        (lambda: shuc.compare("r.nc", "a.csv"), "a.csv: not a name for a comparison"),
        (lambda: shuc.solve("case", "p" * 253 + ".nc"), "name too long"),
        (lambda: shuc.solve("case", f"new/{'p' * 256}/a.nc"), "name too long"),
        (lambda: shuc.solve("case", "loop.nc"), "loop.nc: cannot be written"),
        (lambda: shuc.solve("case", "a\0.nc"), "null character"),
        (lambda: shuc.solve("case", os.fsdecode(b"mar\xe7o/a.nc")), "only paths in UTF-8"),
        (lambda: shuc.solve("case", checkpoint="case/load.csv"), "load.csv: not a name for"),
        (lambda: shuc.solve("case", "case/storage.xlsx"), "is read as a part of the case"),
        (lambda: shuc.export("case", "case/Thermal.xlsx"), "is read as a part of the case"),
        (lambda: shuc.evaluate("r.nc", "case", "shared.csv"), "is read as a part of the case"),
        (lambda: shuc.evaluate("r.nc", None, "own.csv", load="own.csv"), "is the input too"),
        (lambda: shuc.tree("r.nc", "latest.nc"), "latest.nc: is the input too"),
        (lambda: shuc.solve("case", "a", checkpoint="a/b.nc"), "another output has that place"),
        (lambda: shuc.plot("r.nc", "a.png", csv="to-a.csv"), "another output has that place"),
        (lambda: shuc.evaluate("r.nc", "case", "a/1.nc", schedules="a"), "another output has"),
        (lambda: shuc.plot("r.nc", csv="case/load.csv"), "load.csv: it exists, and is not an"),
        (lambda: shuc.scenarios("f.csv", "own.csv", **history("h.csv")), "own.csv: it exists"),
        (lambda: shuc.solve("case", "notes"), "notes: it exists"),
        (lambda: shuc.solve("case", "to-notes.nc"), "to-notes.nc: it exists"),
        (lambda: shuc.compare("r.nc", "mine"), "runs.csv: it exists"),
        (lambda: shuc.roll("r.nc", "old.xlsx"), "old.xlsx: it exists"),
        (lambda: shuc.check("pipe"), "pipe: not a file or a folder"),
    ],
)
def test_a_bad_output_is_refused_before_any_input_is_read(call, words):
    """No input here could be read, so any other order would give another error."""
    for name in ("case/load.csv", "mine/runs.csv", "shared.csv", "notes", "r.nc", "old.xlsx"):
        write_bytes(b"hour,load_mw\n1,80\n", Path(name))
    Path("own.csv").write_text("realization,hour,probability\nwet,1,1\n")
    links = {"loop.nc": "loop.nc", "latest.nc": "r.nc", "to-a.csv": "a.png", "to-notes.nc": "notes"}
    for link, target in (links | {"case/inflow.csv": "../shared.csv"}).items():
        Path(link).symlink_to(target)
    os.mkfifo("pipe")
    before = contents()
    with pytest.raises(shuc.InputError, match=words):
        call()
    assert contents() == before


def report(path):
    save_report(describe(handmade.instance(), handmade.result(), "plan"), path)


def first_stage(path):
    write_first_stage(handmade.instance(), handmade.schedule(), path)


def figure(path):
    style.save(Figure((1, 1), style.new_figure(1, 1, "").dpi), path)


@pytest.mark.parametrize(
    ("write", "content", "suffix"),
    [
        *((report, outputs.REPORT, suffix) for suffix in (".xlsx", ".html")),
        *((first_stage, outputs.FIRST_STAGE, suffix) for suffix in (".csv", ".xlsx", "")),
        *((figure, outputs.FIGURE, suffix) for suffix in outputs.FIGURE.suffixes),
        *((partial(write_table, SCENARIOS), outputs.TABLE, each) for each in (".csv", ".xlsx")),
        *(
            (partial(write_evaluation, EVALUATION), outputs.EVALUATION, suffix)
            for suffix in outputs.EVALUATION.suffixes
        ),
        (EVALUATION.to_netcdf, outputs.EVALUATION, ".nc"),
        (Path.touch, outputs.RESULT, ".nc"),
    ],
)
def test_an_earlier_output_or_an_empty_file_is_replaced(write, content, suffix):
    write(path := Path(f"plan{suffix}"))
    Outputs().add(path, content).write(partial(write_bytes, b"new"))
    assert contents() == {path: b"new"}


@pytest.mark.parametrize(
    ("name", "content", "write"),
    [
        ("weather.nc", outputs.RESULT, xr.Dataset({"wind": ("x", [1.0])}).to_netcdf),
        (
            "a.xlsx",
            outputs.RESULT,
            partial(pd.DataFrame({"a": [1]}).to_excel, sheet_name="Summary"),
        ),
        ("index.html", outputs.REPORT, partial(write_bytes, b"<!DOCTYPE html><p>Mine")),
        ("photo.jpg", outputs.FIGURE, Image.new("L", (1, 1)).save),
    ],
)
def test_another_programs_file_is_refused(name, content, write):
    write(Path(name))
    with pytest.raises(shuc.InputError, match=f"{name}: it exists"):
        Outputs().add(name, content)


def test_what_cannot_be_read_under_a_netcdf_name_is_kept_beside_the_output(solve, caplog):
    Path("plan.nc").write_text("G01 X10")
    solve("case", "plan.nc")
    (kept,) = Path().glob("plan.*.kept.nc")
    assert kept.read_text() == "G01 X10"
    assert kept.name in caplog.text
    assert xr.load_dataset("plan.nc").upper_bound == handmade.COST


@pytest.mark.parametrize("name", ["p" * 252 + ".nc", "€" * 84 + ".nc", "a." + "p" * 250, "plan.v2"])
def test_any_legal_name_is_written(name):
    Outputs().add(name, outputs.RESULT).write(partial(write_bytes, b"new"))
    assert contents() == {Path(name): b"new"}


@pytest.mark.parametrize("is_there", [True, False])
def test_a_link_stays_and_its_file_is_written(is_there):
    Path("shared").mkdir()
    Path("today.nc").symlink_to("shared/kept.nc")
    if is_there:
        Path("shared/kept.nc").touch(mode=0o600)
    Outputs().add("today.nc", outputs.RESULT).write(partial(write_bytes, b"new"))
    assert Path("today.nc").is_symlink()
    assert Path("shared/kept.nc").read_bytes() == b"new"
    assert not is_there or stat.S_IMODE(Path("today.nc").stat().st_mode) == 0o600


def test_a_tilde_is_the_home_folder_in_outputs_and_inputs(result, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    shuc.convert(result, "~/system.nc")
    shuc.export("~/system.nc", "~/case")
    assert shuc.convert("~/case").thermal_p_max.equals(result.thermal_p_max)
    with pytest.raises(shuc.InputError, match="is the input too"):
        shuc.tree("~/system.nc", tmp_path / "home/system.nc")
    assert {path.name for path in Path().glob("*/*")} == {"system.nc", "case"}
    assert list(Path().iterdir()) == [Path("home")]


def test_a_case_whose_name_is_not_utf8_can_be_written(case):
    shuc.convert(case.rename(os.fsdecode(b"mar\xe7o")), "system.nc")
    assert read_attributes(Path("system.nc"))["system"] == "mar?o"


def test_a_result_may_be_its_own_checkpoint(solve):
    solve("case", "plan.nc", checkpoint="plan.nc")
    assert read_attributes(Path("plan.nc"))["upper_bound"] == handmade.COST


def test_a_solve_to_a_pages_name_writes_the_page(solve):
    solve("case", "plan.html")
    assert Path("plan.html").read_text(encoding="utf-8").startswith("<!DOCTYPE html>")


def test_a_file_that_came_during_the_solve_stays_and_the_result_is_saved_elsewhere(solve, result):
    with pytest.raises(shuc.InputError, match=r"plan\.html: it exists") as raised:
        solve("case", "plan.html", meanwhile=lambda: Path("plan.html").write_text("mine"))
    (rescued,) = Path.cwd().glob("shuc-rescued-*/*.nc")
    assert str(rescued) in str(raised.value)
    assert xr.load_dataset(rescued).upper_bound == handmade.COST
    assert raised.value.result is result
    assert Path("plan.html").read_text() == "mine"


def test_one_failure_loses_no_other_output_even_with_the_working_folder_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = ("first.nc", "blocked/second.nc", "third.nc")
    targets = [Outputs().add(tmp_path / name, outputs.NETCDF) for name in names]
    (tmp_path / "blocked").touch()
    (tmp_path / "gone").mkdir()
    monkeypatch.chdir("gone")
    (tmp_path / "gone").rmdir()
    with pytest.raises(shuc.InputError, match=r"second\.nc: cannot be written"):
        outputs.deliver(None, [(each, partial(write_bytes, b"new")) for each in targets])
    written = {file.name.partition(".")[0]: file.read_bytes() for file in tmp_path.rglob("*.nc")}
    assert written == dict.fromkeys(("first", "second", "third"), b"new")


def test_a_bug_in_the_report_does_not_lose_the_result(solve, monkeypatch, caplog):
    monkeypatch.setattr("shuc.api._write_report", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve("case", "plan.xlsx")
    (rescued,) = Path.cwd().glob("shuc-rescued-*/*.nc")
    assert str(rescued) in caplog.text


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("suffix", [".pdf", ".png", ".svg", ".eps"])
def test_a_figure_on_a_full_disk_is_a_message_and_no_file(monkeypatch, suffix):
    def open_on_full_disk(path, mode="r", *_, **__):
        path.touch()
        return io.FileIO("/dev/full", mode)

    with monkeypatch.context() as disk:
        disk.setattr(Path, "open", open_on_full_disk)
        with pytest.raises(shuc.InputError, match=f"plan{suffix}: cannot be written: No space"):
            figure(Path(f"plan{suffix}"))
    assert not contents()
