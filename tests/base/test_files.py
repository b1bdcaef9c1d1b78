import fcntl
import os

from shuc.base.files import atomic_path


def test_only_a_file_open_for_writing_is_synced_as_windows_requires(tmp_path, monkeypatch):
    modes = []
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(fcntl.fcntl(file, fcntl.F_GETFL)))
    with atomic_path(tmp_path / "a.txt") as scratch:
        scratch.write_text("whole")
    assert [mode & os.O_ACCMODE for mode in modes] == [os.O_RDWR]
    assert (tmp_path / "a.txt").read_text() == "whole"


def test_two_writers_with_one_process_id_do_not_mix(tmp_path):
    with atomic_path(tmp_path / "a.txt") as first, atomic_path(tmp_path / "a.txt") as second:
        first.write_text("ends last")
        second.write_text("ends first")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["ends last"]
