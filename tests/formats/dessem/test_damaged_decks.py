"""What is wrong with a deck is named, and nothing else goes wrong."""

import re
import shutil
import zipfile

import numpy as np
import pytest

from shuc import InputError
from shuc.formats.dessem import files
from shuc.formats.sources import load_system
from small_deck import ZIP, deck_files, line, small_deck


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"entdados": ("840", "8x0")}, r"entdados.dat, line \d+, columns 25-34: it is '8x0'"),
        ({"entdados": line(1, "DP", 6, 7, 9, "I", 25, 5)}, "columns 5-6: .* no such subsystem"),
        ({"entdados": line(1, "DP", 6, 1, 9, "32", 25, 5)}, "columns 9-10: .* from 1 to 31"),
        ({"entdados": line(1, "TM", 5, " 5", 20, 1)}, "must begin on day 2 at 00:00"),
        ({"termdat": ("150", " 15")}, r"termdat.dat, line 4: p_min_mw is 50"),
        ({"renovaveis": ("260", "n/a")}, r"renovaveis.dat, line 7, field 9"),
        ({"dadvaz": ("31  01", "31  02")}, "dadvaz.dat, line 10, columns 1-16"),
        ({"mapcut": None}, "mapcut.rv0: no such file: the deck needs it for MAPFCF"),
        ({"hidr": None}, "hidr.dat: no such file: the deck needs it for CADUSIH"),
        ({"dessem": ("CADTERM", "&ADTERM")}, "no file for the key CADTERM"),
        ({"dessem": ("DADGER", "&ADGER")}, "no file for the key DADGER"),
        ({"dessem": ("operuh.dat", "../operuh.dat")}, "no such file: .* OPERUH"),
    ],
)
def test_a_fault_is_named_once(tmp_path, edits, words):
    (tmp_path / "operuh.dat").write_bytes(deck_files()["operuh.dat"])
    with pytest.raises(InputError) as caught:
        load_system(small_deck(tmp_path / "deck", **edits))
    assert re.search(words, caught.value.faults[0])
    assert len(caught.value.faults) <= 2


def test_cuts_that_are_cut_short(tmp_path):
    (small_deck(tmp_path) / "cortdeco.rv0").write_bytes(deck_files()["cortdeco.rv0"][:70])
    with pytest.raises(InputError, match=r"cortdeco.rv0: the cuts lead to record 2"):
        load_system(tmp_path)


@pytest.mark.parametrize("seed", range(60))
def test_any_damage_gives_a_case_or_a_fault(tmp_path, seed):
    rng = np.random.default_rng(seed)
    name = sorted(deck_files())[seed % len(deck_files())]
    content = bytearray(deck_files()[name])
    for at in rng.integers(min(len(content), 3000), size=rng.choice([1, 5, 40])):
        content[at] = rng.choice(list(b"0199 -.F\n\xe7"))
    (small_deck(tmp_path) / name).write_bytes(content)
    try:
        outcome = load_system(tmp_path).name
    except InputError as error:
        outcome = error.faults[0]
    assert tmp_path.name in outcome


def test_names_may_differ_in_case_and_a_zip_may_hold_a_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        for name, content in deck_files().items():
            archive.writestr(f"../DS_ONS/{name.upper()}", content)
    assert len(load_system(tmp_path / "day.zip").thermal) == 5
    assert [file.name for file in tmp_path.iterdir()] == ["day.zip"]


def test_a_zip_must_be_sound_small_and_of_one_deck(tmp_path, monkeypatch):
    (tmp_path / "short.zip").write_bytes(ZIP.read_bytes()[:2000])
    with pytest.raises(InputError, match="not a sound zip"):
        load_system(tmp_path / "short.zip")
    with zipfile.ZipFile(shutil.copy(ZIP, tmp_path), "a") as archive:
        archive.writestr("other/dessem.arq", "")
    with pytest.raises(InputError, match="several decks"):
        load_system(tmp_path / ZIP.name)
    monkeypatch.setattr(files, "MAX_DECK_BYTES", 500_000)
    with pytest.raises(InputError, match=r"unpacked, it is .* over the limit"):
        load_system(ZIP)
