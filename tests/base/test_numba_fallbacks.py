"""Kernels still run, and are still cached, where numba's private parts have changed."""

import importlib
import sys

import numba
import pytest
from numba.core import caching, cpu, dispatcher, serialize

from shuc.base import compiling, kernel_cache

CALLEE = """
from shuc.base.compiling import inner_kernel

@inner_kernel
def scaled(x):
    return {factor} * x
"""
CALLER = """
from shuc.base.compiling import kernel
from shuc_callee_kernel import scaled

@kernel
def shifted(x):
    return scaled(x) + 1
"""
MAKES_AN_ARRAY = """
import numpy as np
from shuc.base.compiling import inner_kernel

@inner_kernel
def scaled(x):
    return np.full(3, x).sum()
"""


@pytest.fixture
def new_job(tmp_path, monkeypatch):
    """Imports a kernel and its callee as a new process would: with nothing but the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiling._Compiler, "has_failed", False)
    monkeypatch.syspath_prepend(tmp_path)

    def forget():
        for name in ("shuc_callee_kernel", "shuc_caller_kernel"):
            sys.modules.pop(name, None)
        compiling._source_digest.cache_clear()
        importlib.invalidate_caches()

    def imported(callee, caller=CALLER):
        (tmp_path / "shuc_callee_kernel.py").write_text(callee)
        if not (tmp_path / "shuc_caller_kernel.py").exists():  # Its date must not outdate it.
            (tmp_path / "shuc_caller_kernel.py").write_text(caller)
        forget()
        return importlib.import_module("shuc_caller_kernel").shifted

    yield imported
    forget()


def fails(*_, **__):
    raise TypeError("takes other arguments")


def renamed_cache(monkeypatch):
    """The dispatcher keeps its cache in a way that we cannot wrap."""
    monkeypatch.setattr(kernel_cache.KernelCache, "__init__", fails)


FAULTS = {
    "none": lambda patch: None,
    "the cache cannot be wrapped": renamed_cache,
    "the serialiser is gone": lambda patch: patch.delattr(serialize, "dumps"),
    "loading fails": lambda patch: patch.setattr(kernel_cache._Entries, "load", fails),
    "saving fails": lambda patch: patch.setattr(kernel_cache._Entries, "save", fails),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_kernel_is_cached_until_its_callee_is_edited(new_job, monkeypatch, tmp_path, fault):
    FAULTS[fault](monkeypatch)
    for factor, hits in ((2, 0), (2, 1), (3, 0)):
        shifted = new_job(CALLEE.format(factor=factor))
        assert (shifted(10), len(shifted.stats.cache_hits)) == (10 * factor + 1, hits)
    has_numbas_index = any(tmp_path.rglob("*.nbi"))
    assert has_numbas_index == (fault != "none")


def test_a_kernel_runs_where_both_caches_fail(new_job, monkeypatch):
    monkeypatch.setattr(caching.Cache, "load_overload", fails)
    monkeypatch.setattr(caching.Cache, "save_overload", fails)
    assert new_job(CALLEE.format(factor=2))(10) == 21


def test_a_kernel_runs_where_the_compiler_cannot_be_wrapped(new_job, monkeypatch):
    monkeypatch.setattr(compiling._Compiler, "__init__", fails)
    shifted = new_job(CALLEE.format(factor=2))
    assert shifted(10) == 21
    assert isinstance(shifted.py_func.__globals__["scaled"]._compiler, dispatcher._FunctionCompiler)


def test_a_kernel_runs_where_the_private_option_is_unknown(new_job, monkeypatch):
    monkeypatch.setattr(cpu.CPUTargetOptions, "_nrt", None)
    with pytest.warns(RuntimeWarning, match="count references"):
        assert new_job(CALLEE.format(factor=2))(10) == 21


@pytest.mark.parametrize("caller", ["kernel", "inner_kernel"])
def test_kernels_run_where_an_inner_one_cannot_do_without_counting(new_job, caller):
    """The warning also shows that the private option is in force."""
    with pytest.warns(RuntimeWarning, match="count references"):
        source = CALLER.replace("import kernel", f"import {caller} as kernel")
        assert new_job(MAKES_AN_ARRAY, source)(10) == 31
