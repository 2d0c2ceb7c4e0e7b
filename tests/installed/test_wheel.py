"""An installed wheel. `make test-installed` builds one and runs these, which end by removing it."""

import os
import platform
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import pytest

import anchorindex
from anchorindex.runtime.jit import bundle, cache, loader, sources, target

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="only these hold kernels")
with_avx2 = pytest.mark.skipif(
    target.current_target().cpu != target.AVX2_LEVEL, reason="this processor compiles its own"
)
PACKAGE = Path(anchorindex.__file__).parent


def test_the_tags_name_the_platform_and_no_python():
    wheel = metadata.distribution("anchorindex").read_text("WHEEL")
    assert f"Tag: py3-none-{sysconfig.get_platform().replace('-', '_')}" in wheel
    assert "Root-Is-Purelib: false" in wheel


@with_avx2
def test_every_kernel_is_in_the_package():
    functions = [getattr(sys.modules[m], name).function for m, name in bundle.kernel_names()]
    names = {cache.file_name(loader.stored_name(f), sources.fingerprint(f)) for f in functions}
    assert len(names) == sum(p.read_text().count("\n@kernel\n") for p in PACKAGE.rglob("*.py")) > 20
    assert set(os.listdir(cache.BUNDLED)) == names


@with_avx2
def test_no_first_run_compiles_or_needs_a_home(genome, folder):
    (folder / "home").touch()
    settings = {"HOME": str(folder / "home"), "TMPDIR": str(folder), "NUMBA_DISABLE_JIT": "1"}
    for command in (
        "build genome.fa -l 20",
        "query -f genome.fa ACGTAC",
        "query -m 2 -d -c --format sam ACGTNACGTAC",
        "query -e 1 --pam NGG --best --format paf ACGTACGTAC",
        "pcr -m 1 --format fasta ACGTAC GGATCA",
        "mems genome.anx genome.fa -l 12 --unique both",
        "fetch chr1:1-20",
        "info genome.anx",
        "verify genome.anx",
        "build genome.fa --shard-size 1k -o shards --scheme max-suffix",
        "query -x shards --count --by-genome ACGTAC",
        "density -w 9 -k 12 --length 999",
        "compare genome.fa -l 16 --time",
        "anchors genome.fa --scheme minimizer-greedy",
    ):
        program = [Path(sys.executable).with_name("anchorindex"), *command.split()]
        done = subprocess.run(program, env=settings, capture_output=True, text=True)
        assert (done.returncode, "compil" in done.stderr) == (0, False), done.stderr


def test_uninstalling_leaves_nothing_even_after_compiling(indexed, folder):
    settings = {"HOME": str(folder), "NUMBA_CPU_NAME": "generic"}
    command = [sys.executable, "-m", "anchorindex_cli", "query", "ACGT"]
    done = subprocess.run(command, env=settings, capture_output=True, text=True, check=True)
    assert "compiling" in done.stderr
    subprocess.run([sys.executable, "-m", "pip", "uninstall", "-qy", "anchorindex"], check=True)
    assert not PACKAGE.exists()
