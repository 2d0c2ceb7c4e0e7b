"""Inputs whose cost is apt to grow faster than their size.

Each runs beside the sum of its parts, and again at ten times the size. Start-up counts once in a
sum, and not at all in the growth.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import ours
from .measure import ANCHORINDEX, Usage, agree, duration, fastest, markdown, process, verdict
from .sites import digest, line_count, read_sam, read_tsv, same_sites
from .workloads import with_substitutions
from .workspace import WORK, bases, kept, mutated, patterns, scaled, write_fasta, write_genome

_MOST_TO_PARTS, _MOST_GROWTH = 2, 15
_LONG_SECONDS = 5  # A run of this length is not repeated.
_NOISE_SECONDS = 0.05  # Less work than this cannot be told from start-up.
_SMALL_GENOME = 10_000


class _Case(NamedTuple):
    whole: Callable[[], Usage]
    parts: Sequence[Callable[[], Usage]]
    start_up: Callable[[], Usage]  # the same command with next to nothing to do
    check: Callable[[], None]  # of the output of the whole


def _gapless_index() -> Path:
    """chrX has no 40 Mbp without an N."""

    def build(path: Path) -> None:
        process(ANCHORINDEX, "build", write_genome("gapless", bases("chrX")), "-l", 32, "-o", path)

    return kept("gapless.anx", build)


def _one_read(index: Path, length: int, *options: object) -> Callable[[], Usage]:
    return partial(ours.query, index, write_fasta("one-read", patterns(length, 1)), *options)


def _contig_among_reads(times: int) -> _Case:
    reads, contig = patterns(150, times * scaled(50_000)), bases("chrX")[: times * 4_000_000]
    half = len(reads) // 2
    files = {"mixed": [*reads[:half], contig, *reads[half:]], "reads": reads, "contig": [contig]}
    whole, *parts = (
        partial(ours.query, _gapless_index(), write_fasta(name, each), "--format", "sam")
        for name, each in files.items()
    )

    def check() -> None:
        found = read_sam("ours.out")
        agree("every read is found", found.pattern.nunique(), len(reads) + 1)
        agree("the contig's end", found[found.pattern == str(half)].end.tolist(), [len(contig)])

    return _Case(whole, parts, _one_read(_gapless_index(), 150, "--format", "sam"), check)


def _long_pattern(times: int) -> _Case:
    text = bases("chrX")[: times * scaled(3_000_000)]
    pattern, tenth = mutated(text, 0.005, seed=0), len(text) // 10
    tenths = [pattern[at : at + tenth] for at in range(0, len(text), tenth)]
    whole, parts = (
        partial(ours.query, _gapless_index(), write_fasta(name, each), "-m", len(each[0]) // 100)
        for name, each in (("whole", [pattern]), ("tenths", tenths))
    )

    def check() -> None:
        differing = (np.frombuffer(text, np.uint8) != np.frombuffer(pattern, np.uint8)).sum()
        found = read_tsv()[["start", "distance"]].to_numpy().tolist()
        agree("the long pattern's hit", found, [[0, differing]])

    return _Case(whole, [parts], _one_read(_gapless_index(), 150, "-m", 1), check)


def _low_complexity(times: int) -> _Case:
    """Runs of one or two bases, with 3% of them changed."""
    units = np.random.default_rng(0).choice(list("ACGT"), (times * scaled(20_000), 2))
    wanted = with_substitutions(["".join(unit).encode() * 50 for unit in units], 0.03)
    tenth = len(wanted) // 10

    def query(name: str, each: list[bytes]) -> Callable[[], Usage]:
        return partial(ours.query, ours.built(32), write_fasta(name, each), "-m", 3)

    def check() -> None:
        found = read_tsv()
        ours.query(ours.built(32), write_fasta("some", wanted[:tenth]), "-m", 3)
        same_sites("a tenth alone", found[found.pattern.astype(int) < tenth], read_tsv())

    parts = [query(f"tenth-{n}", wanted[n * tenth :][:tenth]) for n in range(10)]
    return _Case(query("whole", wanted), parts, _one_read(ours.built(32), 150, "-m", 3), check)


def _poly_a(times: int) -> _Case:
    length = times * scaled(1_000_000)

    def mems(size: int) -> Callable[[], Usage]:
        path = write_genome(f"poly-a-{size}", b"A" * size)
        return partial(process, ANCHORINDEX, "mems", path, path, "-l", 32, "-j", 1)

    def check() -> None:
        agree("a MEM on each diagonal", line_count("stdout") - 1, 2 * (length - 32) + 1)

    return _Case(mems(length), [mems(length // 10)] * 10, mems(100), check)


def _small_genomes(count: int, *options: object) -> Path:
    """Consecutive cuts of chrX, in one index or with these options in a shard each."""

    def build(path: Path) -> None:
        (folder := WORK / f"small-{count}").mkdir(exist_ok=True)
        for number in range(count):
            cut = bases("chrX")[number * _SMALL_GENOME : (number + 1) * _SMALL_GENOME]
            (folder / f"g{number:04}.fa").write_bytes(b">g%d\n%s\n" % (number, cut))
        process(ANCHORINDEX, "build", folder, "-o", path, "-j", 1, *options)

    return kept(f"small-{count}{'' if options else '.anx'}", build)


def _on_shards(count: int, command: str, many: Sequence[object], few: Sequence[object]) -> _Case:
    """The parts are the same work on one index, and the least work that visits every shard."""
    shards, single = _small_genomes(count, "--shard-size", _SMALL_GENOME), _small_genomes(count)
    agree("a shard for each genome", len(list(shards.glob("*.anx"))), count)
    run = partial(process, ANCHORINDEX, command, "-x")
    on_one = partial(run, single, *many, output="single.out")

    def check() -> None:
        on_one()
        agree(f"`{command}` on shards and on one index", digest("stdout"), digest("single.out"))

    parts = on_one, partial(run, shards, *few)
    return _Case(partial(run, shards, *many), parts, partial(run, single, *few), check)


def _query_shards(times: int) -> _Case:
    count = times * scaled(300)
    step = count * _SMALL_GENOME // 1000
    probes = [bases("chrX")[n * step : n * step + 100] for n in range(1000)]
    many, few = write_fasta("probes", probes), write_fasta("probe", probes[:1])
    return _on_shards(count, "query", ("-f", many, "-j", 1), ("-f", few, "-j", 1))


def _fetch_shards(times: int) -> _Case:
    count = times * scaled(300)
    regions = [f"g{n}:{at + 1}-{at + 100}" for at in range(0, 1000, 100) for n in range(count)]
    return _on_shards(count, "fetch", regions, regions[:count])


def _row(what: str, parts: str, make: Callable[[int], _Case]) -> list[str]:
    case = make(1)
    case.whole()
    case.check()
    usage, (start,) = min(case.whole() for _ in range(3)), fastest(case.start_up)
    total = start + sum(seconds - start for seconds in fastest(*case.parts, rounds=2))
    case = make(10)
    large = case.whole()
    if large.seconds < _LONG_SECONDS:
        large = min(large, case.whole(), case.whole())
    case.check()
    work, large_work = (max(each.seconds - start, _NOISE_SECONDS) for each in (usage, large))
    ratio, growth = usage.seconds / total, large_work / work
    small_cell, large_cell = (
        f"{duration(each.seconds)}, {each.peak_bytes / 1e6:,.0f} MB" for each in (usage, large)
    )
    targets = (
        f"{ratio:.2f}× its parts, {verdict(ratio, _MOST_TO_PARTS, True)}; "
        f"grows {growth:.1f}×, {verdict(growth, _MOST_GROWTH, True)}"
    )
    return [what, small_cell, f"{parts}: {duration(total)}", large_cell, targets]


def table() -> str:
    on_shards = "one index, and a visit to each shard"
    cases = (
        ("a 4 Mbp contig among 50,000 reads, to SAM", "each alone", _contig_among_reads),
        ("a pattern of 3 Mbp, M=30,000", "its tenths", _long_pattern),
        ("20,000 low-complexity 100-mers, M=3", "ten batches", _low_complexity),
        ("`mems` of 1 Mbp of poly-A with itself", "ten tenths", _poly_a),
        ("1,000 probes in 300 shards of 10 kbp", on_shards, _query_shards),
        ("`fetch` of ten regions from each of those shards", on_shards, _fetch_shards),
    )
    heading = ["", "time and memory", "the sum of its parts", "at ten times the size", "target"]
    return markdown(heading, [_row(*case) for case in cases])
