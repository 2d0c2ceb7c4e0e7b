"""A collection of 2,000 bacterial genomes, on threads and on Dask workers."""

import contextlib
import json
import shutil
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from distributed import Client

from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    Usage,
    agree,
    fastest,
    markdown,
    process,
    slow_down,
    speed_up,
    verdict,
)
from .workspace import WORK, bases, kept, mutated, reverse_complement, write_fasta

_GENOME, _CONTIG = 5_000_000, 100_000
_ALL, _TENTH, _FOUR_SHARDS = 2000, 200, 400
_SHARDED = "--shard-size", "500M"
_CHECKED_PROBES, _MANY_PROBES = 10, 100_000


def _genome(number: int) -> bytes:
    """One of ten stretches of the real genomes, with 1% of its bases changed."""
    start = number % 10 * _GENOME
    real = bases("bacteria")[start : start + _GENOME]
    return mutated((real + bases("ecoli"))[:_GENOME], 0.01, number)


def _contigs(genome: bytes) -> list[bytes]:
    return [genome[at : at + _CONTIG] for at in range(0, _GENOME, _CONTIG)]


def _write_genomes(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for number in range(_ALL):
        write_fasta(f"{folder}/g{number:04}", _contigs(_genome(number)))


def genome_files() -> list[Path]:
    return sorted(kept("genomes", _write_genomes).iterdir())


def whole() -> Path:
    return kept("collection", lambda path: _build(_ALL, str(path), *_SHARDED))


def _write_probes() -> list[bytes]:
    real = bases("bacteria")
    starts = np.random.default_rng(0).integers(len(real) - 100, size=1000)
    write_fasta("probes", probes := [real[start : start + 100] for start in starts])
    starts = np.random.default_rng(1).integers(len(real) - 100, size=_MANY_PROBES)
    write_fasta("many-probes", [real[start : start + 100] for start in starts])
    return probes


def _build(genomes: int, output: str, *options: object) -> Usage:
    (WORK / "inputs").write_text("".join(f"{path}\n" for path in genome_files()[:genomes]))
    shutil.rmtree(WORK / output, ignore_errors=True)
    return process(
        ANCHORINDEX, "build", "--infile-list", "inputs", "--prefix-genome", "-o", output, *options
    )


def _count(index: str, *options: object) -> Usage:
    return process(
        ANCHORINDEX, "query", "-x", index, "-f", "probes.fa", "--count", "--by-genome", *options
    )


def _counted(index: str, *options: object) -> list[list[str]]:
    _count(index, *options)
    return [line.split("\t") for line in (WORK / "stdout").read_text().splitlines()[1:]]


def _naive_counts(probes: list[bytes], genomes: range) -> list[list[str]]:
    """A probe of this length cannot overlap itself by chance, so `bytes.count` will do."""
    texts = {f"g{number:04}": b"-".join(_contigs(_genome(number))) for number in genomes}
    return [
        [str(number), name, str(count)]
        for number, probe in enumerate(probes)
        for name, text in texts.items()
        if (count := text.count(probe) + text.count(reverse_complement(probe)))
    ]


@contextlib.contextmanager
def _cluster(workers: int) -> Iterator[str]:
    """`dask scheduler` and `dask worker` on loopback. Gives the address."""
    (file := WORK / f"scheduler-{workers}.json").unlink(missing_ok=True)
    common = "--scheduler-file", str(file), "--host", "127.0.0.1", "--no-dashboard"
    own = (
        ("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"),
        ("worker", "--nthreads", "1", "--nworkers", str(workers)),
    )
    started = [
        subprocess.Popen(
            [ANCHORINDEX.with_name("dask"), *words, *common], stderr=subprocess.DEVNULL
        )
        for words in own
    ]
    try:
        with Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
        yield json.loads(file.read_text())["address"]
    finally:
        for each in reversed(started):
            each.terminate()
            each.wait()


def _growth(what: str, large: Usage, small: Usage) -> list[list[str]]:
    growth = large.peak_bytes / small.peak_bytes
    return [
        slow_down(what, large.seconds, "200 genomes", small.seconds, 12),
        [
            "its memory",
            f"{large.peak_bytes / 1e9:.2f} GB",
            f"200 genomes: {small.peak_bytes / 1e9:.2f} GB",
            f"{growth:.2f}×",
            verdict(growth, 1.5, True),
        ],
    ]


def _on_workers(what: str, work: Callable[..., Usage], rounds: int, *clusters: str) -> list[str]:
    alone, together = fastest(*(partial(work, "--scheduler", at) for at in clusters), rounds=rounds)
    return speed_up(f"{what}, two workers", together, "one worker", alone, 1.6)


def build_table() -> str:
    _write_probes()
    single = min(_build(_TENTH, "single.anx") for _ in range(2))
    small, large = _build(_TENTH, "tenth", *_SHARDED), _build(_ALL, "whole", *_SHARDED)
    agree("one index of 200 genomes", _counted("tenth"), _counted("single.anx"))
    gigabytes = sum(path.stat().st_size for path in (WORK / "whole").iterdir()) / 1e9
    rows = [
        *_growth(f"`build`, to {gigabytes:.2f} GB", large, small),
        speed_up(
            "its time for each Gbp", large.seconds / 10, "one index of 1 Gbp", single.seconds, 0.8
        ),
    ]
    rows[1][-1] += f", {verdict(large.peak_bytes / 1e9, 2, True, ' GB')}"
    with _cluster(1) as one, _cluster(2) as two:
        build = partial(_build, _FOUR_SHARDS, "tenth", *_SHARDED)
        rows.append(_on_workers("`build` of 400 genomes", build, 2, one, two))
    for name in ("tenth", "whole"):
        shutil.rmtree(WORK / name)
    (WORK / "single.anx").unlink()
    return markdown(RATIO_HEADING, rows)


def table() -> str:
    probes, everything = _write_probes(), str(whole())
    tenth = str(kept("collection-tenth", lambda path: _build(_TENTH, str(path), *_SHARDED)))
    counts, sampled = _counted(everything), range(0, _ALL, 33)
    own = [row for row in counts if int(row[0]) < _CHECKED_PROBES and int(row[1][1:]) in sampled]
    agree("bytes.count", own, _naive_counts(probes[:_CHECKED_PROBES], sampled))
    few, many = (min(_count(index) for _ in range(5)) for index in (tenth, everything))
    rows = _growth(f"1,000 probes by genome: {len(counts):,} rows", many, few)
    rows[0][-1] += f", {verdict(many.seconds, 15, True, ' s')}"
    with _cluster(1) as one, _cluster(2) as two:
        agree("on Dask", _counted(everything, "--scheduler", two), counts)
        count = partial(_count, everything)
        rows += [
            _on_workers("1,000 probes", count, 3, one, two),
            _on_workers("101,000 probes", partial(count, "-f", "many-probes.fa"), 1, one, two),
        ]
    return markdown(RATIO_HEADING, rows)
