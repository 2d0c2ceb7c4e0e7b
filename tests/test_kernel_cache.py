"""Compiled kernels are kept, found again, and never taken for those of other sources."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import pytest

import anchorindex
from anchorindex.runtime.jit import cache, target

KERNELS = """
from anchorindex.runtime.jit import inline, kernel
from constants import STEP

@inline
def stepped(value: int) -> int:

    return value + STEP

@kernel
def first(value: int) -> int:
    return stepped(value)

@kernel
def second(value: int) -> int:
    return 2 * value

def python():
    return 7
"""
PREAMBLE = (
    "import logging, pathlib; logging.basicConfig(level='INFO')\n"
    "def edit(name, *words):\n"
    "    (path := pathlib.Path(name)).write_text(path.read_text().replace(*words))\n"
)


@pytest.fixture
def run(folder):
    """Run a script beside two small kernels, with a cache of its own."""
    (folder / "kernels.py").write_text(KERNELS)
    (folder / "constants.py").write_text("STEP = 1")

    def call(script="", **settings):
        script = f"{PREAMBLE}from kernels import *\n{script}\nprint(first(10), second(10))"
        settings = {"HOME": str(folder), "TMPDIR": str(folder)} | settings
        command = [sys.executable, "-B", "-c", script]
        return subprocess.run(command, env=settings, capture_output=True, text=True)

    return call


def cached(folder):
    return {path.name for path in folder.glob(".cache/anchorindex/*.kernel")}


def test_an_edit_compiles_what_it_affects_and_replaces_the_old_code(run, folder):
    assert f"kept in {folder}/.cache/anchorindex" in run().stderr
    before = cached(folder)
    (folder / "kernels.py").write_text("# A comment.\n" + KERNELS.replace("7", "8"))
    assert (run().stderr, cached(folder)) == ("", before)
    (folder / "constants.py").write_text("STEP = 5")
    assert run().stdout == "15 20\n"
    assert [name.split(".")[2] for name in cached(folder) ^ before] == ["first", "first"]


def test_a_process_that_outlives_an_upgrade_does_not_poison_the_cache(run):
    assert run("edit('kernels.py', 'value + STEP', 'value - STEP')").stdout == "11 20\n"
    assert run().stdout == "9 20\n"


def test_nor_does_one_whose_source_changed_while_it_was_imported(run, folder):
    upgrade = "__import__('__main__').edit('kernels.py', '2 * ' + 'value', '3 * value')"
    (folder / "kernels.py").write_text(upgrade + KERNELS)
    assert [run().stdout for _ in range(2)] == ["11 20\n", "11 30\n"]


def test_an_upgraded_compiler_is_not_mixed_with_old_kernels(run):
    shutil.copytree(Path(anchorindex.__file__).parent, "anchorindex")
    upgrade = "edit('anchorindex/runtime/jit/lowering.py', 'lshr', 'ashr')"
    assert "changed since this process imported it; restart it" in run(upgrade).stderr


def test_no_writable_cache_folder(run, folder):
    """Files stand where the folders should be, since permissions do not stop root."""
    for blocked in (".cache", f"anchorindex-{os.getuid()}"):
        (folder / blocked).touch()
    homeless = run()
    assert (homeless.stdout, homeless.stderr.count("compiling")) == ("11 20\n", 1)
    assert "as every run must" in homeless.stderr
    os.remove(f"anchorindex-{os.getuid()}")
    assert ["is kept" in run().stderr for _ in range(2)] == [True, False]


@pytest.mark.parametrize(
    ("broken", "settings", "remedy"),
    [
        (None, {"NUMBA_DISABLE_JIT": "1"}, "unset it"),
        ("numba", {}, "pip install"),
        ("llvmlite", {}, "pip install"),
    ],
)
def test_an_unusable_compiler_gets_one_line(genome, folder, broken, settings, remedy):
    if broken:
        (folder / f"{broken}.py").write_text("raise AttributeError('too new\\nby far')")
    settings = settings | {"HOME": str(folder), "NUMBA_CPU_NAME": "generic"}
    command = [sys.executable, "-m", "anchorindex_cli", "build", "genome.fa"]
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert done.stderr.startswith("anchorindex: error:") and remedy in done.stderr


def test_damaged_entries_are_not_run_and_unused_ones_are_pruned(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    place = cache.writable_folder()
    for name in ("used", "unused"):
        cache.write(place, name, "1", b"code")
    for path in place.iterdir():
        os.utime(path, (0, 0))
    assert cache.read("used", "1") == b"code"
    cache.write(place, "new", "1", b"more")
    assert (cache.read("used", "1"), cache.read("unused", "1")) == (b"code", None)
    os.truncate(next(place.glob("*.new.*")), 34)
    assert cache.read("new", "1") is None


def test_the_instruction_set_selects_the_code_and_not_the_model(monkeypatch):
    def label(model, *features):
        monkeypatch.setattr(llvm, "get_host_cpu_name", lambda: model)
        found = llvm.FeatureMap(dict.fromkeys(features, True))
        monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: found)
        return target._host().label

    avx2, wheel = target._AVX2_FEATURES.split(), target.Target("x86-64-v3").label
    assert label("haswell", *avx2) == label("znver5", "avx512f", *avx2) == wheel
    assert label("haswell", *(feature for feature in avx2 if feature != "bmi2")) != wheel
