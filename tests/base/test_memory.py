import psutil
import pytest

from shuc.base import control_groups, memory


def sizes(word):
    return [each.size for each in memory.allowances() if word in each.source]


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job/step", {"job/memory.max": "5000\n", "job/step/memory.max": "max\n"}),
        ("3:cpu:/other\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "5000\n"}),
        # A container sees its own group as the root, whatever the host calls it.
        ("4:memory:/docker/a:b", {"memory/memory.limit_in_bytes": "5000\n"}),
    ],
)
def test_a_control_group_s_limit_is_found(line, files, tmp_path, monkeypatch):
    for name, text in (files | {"own": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(control_groups, "_GROUPS", tmp_path)
    monkeypatch.setattr(control_groups, "_OWN_GROUPS", tmp_path / "own")
    assert sizes("control group") == [5000]


@pytest.mark.parametrize(
    ("node", "cpu", "expected"), [("2048", "", [2**31]), ("", "512", [2**30]), ("0", "", [])]
)
def test_slurm_s_grant_is_found(node, cpu, expected, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", node)
    monkeypatch.setenv("SLURM_MEM_PER_CPU", cpu)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert sizes("Slurm") == expected


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces it")
def test_a_limit_on_address_space_is_found(monkeypatch):
    def rlimit(_, kind):
        return (2**33 if kind == psutil.RLIMIT_AS else psutil.RLIM_INFINITY), psutil.RLIM_INFINITY

    monkeypatch.setattr(psutil.Process, "rlimit", rlimit)
    assert sizes("ulimit") == [2**33]
