"""The data sets and the other tools, fetched by name and kept under `work/`."""

import functools
import gzip
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "benchmarks" / "work"
UNPACKED = WORK / "debian"
KEPT = WORK / "kept"
QUICK = "ANCHORINDEX_BENCH_QUICK"

_COMPLEMENT = bytes.maketrans(b"ACGTRYKMBVDH", b"TGCAYRMKVBHD")
_GENOMES = {
    "chrX": ("smalt-examples", "**/hs37chrXtrunc.fa.gz"),
    "falciparum": ("smalt-examples", "**/genome_1.fa.gz"),
    "dh1": ("ragout-examples", "**/references/DH1.fasta.gz"),
    "mg1655": ("ragout-examples", "**/references/MG1655-K12.fasta.gz"),
    "bacteria": ("ragout-examples", "**/references/*.fasta.gz"),
}


def scaled(count: int) -> int:
    """A twentieth under `--quick`."""
    return max(1, count // 20) if os.environ.get(QUICK) else count


def kept(name: str, make: Callable[[Path], object]) -> Path:
    """A path whose files are slow to make, and serve later runs too."""
    path, mark = KEPT / name, KEPT / f"{name}.done"
    if not mark.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        make(path)
        mark.touch()
    return path


def _apt(*arguments: str, folder: Path = WORK) -> str:
    """Nothing is installed. Only `update` needs root, on a machine that has no lists yet."""
    command = ["apt-get", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout


def unpack(package: str, with_dependencies: bool = False) -> None:
    downloads = WORK / "packages" / package
    if (downloads / "unpacked").exists():
        return
    downloads.mkdir(parents=True, exist_ok=True)
    names = {package}
    if with_dependencies:
        plan = _apt("install", "--simulate", "--no-install-recommends", package)
        names |= set(re.findall(r"^Inst (\S+)", plan, re.MULTILINE))
    _apt("download", *names, folder=downloads)
    for archive in downloads.glob("*.deb"):
        subprocess.run(["dpkg-deb", "-x", archive, UNPACKED], check=True)
    (downloads / "unpacked").touch()


def library_folders() -> list[str]:
    return [str(folder) for folder in UNPACKED.glob("usr/lib/*-linux-gnu*")]


def tool(package: str, program: str) -> str:
    """The path of a program, from this machine if it has it."""
    if installed := shutil.which(program):
        return installed
    unpack(package, with_dependencies=True)
    os.environ["LD_LIBRARY_PATH"] = os.pathsep.join(library_folders())
    return str(UNPACKED / "usr" / "bin" / program)


def python_peer(package: str) -> Path:
    """The folder that holds a package of PyPI, apart from the project's environment."""
    folder = WORK / "python" / package
    if not folder.exists():
        options = "--quiet", "--no-deps", "--target", str(folder)
        subprocess.run([sys.executable, "-m", "pip", "install", *options, package], check=True)
    return folder


def genome(name: str) -> Path:
    """A plain FASTA file."""
    path = WORK / f"{name}.fa"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        if name == "ecoli":
            sources = [ROOT / "data" / "NC_008253.fna.gz"]
        else:
            unpack(_GENOMES[name][0])
            sources = sorted(UNPACKED.glob(_GENOMES[name][1]))
        path.write_bytes(
            b"".join(gzip.decompress(s.read_bytes()).rstrip() + b"\n" for s in sources)
        )
    return path


@functools.cache
def letters(name: str) -> bytes:
    """The records joined, in upper case."""
    return re.sub(rb">.*|\s", b"", genome(name).read_bytes()).upper()


@functools.cache
def bases(name: str) -> bytes:
    """The same without N and other IUPAC codes."""
    return letters(name).translate(None, b"NRYSWKMBDHV")


def patterns(length: int, count: int = 200_000, name: str = "chrX") -> list[bytes]:
    """Cut from a genome at seeded random places, where it has no N."""
    text = letters(name)
    starts = np.random.default_rng(length).integers(len(text) - length, size=2 * count).tolist()
    return [cut for start in starts if b"N" not in (cut := text[start : start + length])][:count]


def mutated(text: bytes, rate: float, seed: int) -> bytes:
    """With this share of its bases replaced by other ones."""
    rng, copy = np.random.default_rng(seed), np.frombuffer(text, np.uint8).copy()
    places = rng.integers(len(text), size=int(rate * len(text)))
    tables = [bytes.maketrans(b"ACGT", others) for others in (b"CGTA", b"GTAC", b"TACG")]
    changes = np.frombuffer(b"".join(tables), np.uint8).reshape(3, 256)
    copy[places] = changes[rng.integers(3, size=len(places)), copy[places]]
    return copy.tobytes()


def reverse_complement(text: bytes) -> bytes:
    return text.translate(_COMPLEMENT)[::-1]


def write_fasta(name: str, sequences: list[bytes]) -> Path:
    """Records are named by their index."""
    path = WORK / f"{name}.fa"
    path.write_bytes(b"".join(b">%d\n%s\n" % numbered for numbered in enumerate(sequences)))
    return path


def write_genome(name: str, text: bytes) -> Path:
    """One record, in lines of 80."""
    path = WORK / f"{name}.fa"
    lines = (text[at : at + 80] for at in range(0, len(text), 80))
    path.write_bytes(b"\n".join([b">" + name.encode(), *lines, b""]))
    return path
