"""A million reads from file to file: on one thread, on two, and what more threads could gain."""

import functools
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from . import ours, release
from .measure import Usage, agree, duration, fastest, markdown, process, verdict
from .sites import digest
from .workloads import on_both_strands, with_substitutions, write_fastq
from .workspace import WORK, kept, patterns, scaled, write_fasta

_NH = rb"\tNH:i:\d+"  # which the last release did not write


class _Job(NamedTuple):
    what: str
    length: int
    has_errors: bool
    options: tuple[object, ...]
    lead: float = 0  # the least over the last release
    serial_percent: float = 0  # the most


_SAM = "--format", "sam"
_JOBS = (
    _Job("exact, to SAM", 64, False, _SAM, 2.2, 20),
    _Job("exact, to TSV", 64, False, (), 1.25),
    _Job("M=3, ℓ=32, to SAM", 32, True, ("-m", 3, *_SAM), 1.6, 8),
)


@functools.cache
def _reads(has_errors: bool) -> Path:
    def write(path: Path) -> None:
        reads = on_both_strands(patterns(150, count))
        write_fastq("reads", with_substitutions(reads) if has_errors else reads).rename(path)

    count = scaled(1_000_000)
    return kept(f"reads-{count}-{'errors' if has_errors else 'exact'}.fq", write)


def _compressed_reads() -> Path:
    plain = _reads(False)
    return kept(
        f"{plain.name}.gz", lambda path: process("/bin/gzip", "-4c", plain, output=str(path))
    )


def _arguments(job: _Job, reads: Path | None = None) -> tuple[object, ...]:
    path = reads or _reads(job.has_errors)
    return "query", "-x", ours.built(job.length), "-f", path, *job.options


def _query(job: _Job, threads: int, reads: Path | None = None, output: str = "ours.out") -> Usage:
    index, path = ours.built(job.length), reads or _reads(job.has_errors)
    return ours.query(index, path, *job.options, threads=threads, output=output)


def _two_processes(job: _Job) -> Usage:
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(partial(_query, job, 1, None), ("first.out", "second.out")))


def _row(job: _Job) -> list[str]:
    one_read = write_fasta("one-read", patterns(150, 1))
    (start,) = fastest(partial(_query, job, 1, one_read))
    released = partial(release.command, release.LAST, *_arguments(job), "-j", 1)
    one, two, separate, before = fastest(
        partial(_query, job, 1),
        partial(_query, job, 2, output="two.out"),
        partial(_two_processes, job),
        partial(released, output="theirs.out"),
        rounds=3,
    )
    expected = digest("theirs.out")
    agree(f"{release.LAST}'s output but for NH, {job.what}", digest("ours.out", _NH), expected)
    agree(f"two threads write the same, {job.what}", digest("two.out"), digest("ours.out"))
    gain, possible = (one - start) / (two - start), 2 * (one - start) / (separate - start)
    share = f"{gain / possible:.0%} of two processes' gain"
    share += f", {verdict(100 * gain / possible, 85, unit='%')}"
    targets = f"{release.lead(release.LAST, one, before, job.lead)}; {share}"
    return [job.what, duration(one), duration(two), f"{gain:.2f}×", f"{possible:.2f}×", targets]


def _compressed_jobs() -> list[tuple[_Job, Path]]:
    job = _JOBS[0]
    writing = job._replace(what="exact, to gzipped SAM", options=(*_SAM, "-o", "ours.sam.gz"))
    return [
        (job._replace(what="exact, from gzip, to SAM", serial_percent=0), _compressed_reads()),
        (writing._replace(serial_percent=0), _reads(False)),
    ]


def _compressed_row(job: _Job, reads: Path, expected: str) -> list[str]:
    (start,) = fastest(partial(_query, job, 1, write_fasta("one-read", patterns(150, 1))))
    released = partial(release.command, release.LAST, *_arguments(job, reads), "-j", 1)
    before, one, two = fastest(
        released, *(partial(_query, job, n, reads) for n in (1, 2)), rounds=2
    )
    if "-o" in job.options:
        process("/bin/gzip", "-dc", "ours.sam.gz", output="ours.out")
    agree(f"the same lines, {job.what}", digest("ours.out"), expected)
    gain, lead = (one - start) / (two - start), release.lead(release.LAST, one, before)
    return [job.what, duration(one), duration(two), f"{gain:.2f}×", "", lead]


def table() -> str:
    rows = [_row(job) for job in _JOBS]
    _query(_JOBS[0], 2)
    expected = digest("ours.out")
    rows += [_compressed_row(job, reads, expected) for job, reads in _compressed_jobs()]
    times = ["one thread", "two threads", "their gain", "gain of two processes"]
    return markdown([f"{scaled(1_000_000):,} reads of 150", *times, "target"], rows)


def _serial_percents(job: _Job, reads: Path | None, output: str) -> tuple[float, float]:
    """The writer's and the reader's."""
    script = Path(__file__).with_name("thread_times.py")
    process(sys.executable, "-P", script, "times", *_arguments(job, reads), "-j", 2, output=output)
    writer, reader, total = map(float, (WORK / "times").read_text().split())
    return 100 * writer / total, 100 * reader / total


def serial_table() -> str:
    rows = []
    for job, reads in [*((job, None) for job in _JOBS), *_compressed_jobs()]:
        writer, reader = _serial_percents(job, reads, "ours.out")
        alone = "" if "-o" in job.options else f"{_serial_percents(job, reads, os.devnull)[0]:.1f}%"
        most = job.serial_percent
        target = f"to a file: {verdict(max(writer, reader), most, True, '%')}" if most else ""
        rows.append([job.what, f"{writer:.1f}%", alone, f"{reader:.1f}%", target])
    heading = ["writer, to a file", "writer, to `/dev/null`", "reader", "target"]
    return markdown(["share of the CPU time", *heading], rows)
