"""Build time, size and query time beside the peers, whose hits must be the same as ours."""

import functools
from functools import partial
from pathlib import Path

from . import ours, peer_indexes
from .measure import Usage, agree, duration, fastest, markdown, process
from .peer_indexes import pairs, peer_pairs
from .sites import read_bed, same_sites
from .workspace import WORK, genome, patterns, tool, write_fasta

LENGTHS = (64, 256, 1024)
_FM_PATTERNS = 20_000
_SEQKIT_PATTERNS = 20


@functools.cache
def fm_microseconds(length: int) -> float:
    wanted = patterns(length, _FM_PATTERNS)
    locate = partial(peer_indexes.fm_index().locate, b"".join(wanted), length)
    found = ours.loaded(length).locate_many(wanted, both_strands=False)
    agree(f"FM-index, length {length}", pairs(found), peer_pairs(locate(), length))
    return 1e6 * fastest(locate, rounds=2)[0] / len(wanted)


@functools.cache
def beside_suffix_array(length: int) -> list[float]:
    """Our microseconds and its. They are close, so they take turns."""
    wanted = patterns(length)
    search = partial(ours.loaded(length).locate_many, wanted, False, 1)
    locate = partial(peer_indexes.suffix_array().locate, b"".join(wanted), length)
    agree(f"suffix array, length {length}", pairs(search()), peer_pairs(locate(), length))
    return [1e6 * seconds / len(wanted) for seconds in fastest(search, locate, rounds=11)]


def suffix_array_microseconds(length: int) -> float:
    return beside_suffix_array(length)[1]


def _query(length: int, path: Path) -> Usage:
    return ours.query(ours.built(length), path, "--format", "bed", output="ours.bed")


@functools.cache
def command_microseconds(length: int) -> tuple[float, float]:
    """Ours and bowtie's, for whole processes on both strands."""
    wanted = patterns(length)
    path = write_fasta("patterns", wanted)
    (seconds,) = fastest(partial(_query, length, path), rounds=3)
    theirs = peer_indexes.run_bowtie(path, "-v0", "-a").seconds
    same_sites(f"bowtie, length {length}", read_bed("ours.bed"), peer_indexes.bowtie_hits())
    options = ["-fi", genome("chrX"), "-bed", "ours.bed", "-s", "-nameOnly", "-tab"]
    process(tool("bedtools", "bedtools"), "getfasta", *options)
    fetched = [line.split(b"\t") for line in (WORK / "stdout").read_bytes().splitlines()]
    read_back = {(int(name.partition(b"(")[0]), letters.upper()) for name, letters in fetched}
    agree(f"bedtools reads our BED back, length {length}", read_back, set(enumerate(wanted)))
    return 1e6 * seconds / len(wanted), 1e6 * theirs / len(wanted)


def _seqkit_microseconds(length: int) -> float:
    path = write_fasta("few", patterns(length, _SEQKIT_PATTERNS))
    usage = process(
        tool("seqkit", "seqkit"), "locate", "-j", 1, "--bed", "-f", path, genome("chrX")
    )
    theirs = read_bed("stdout")
    _query(length, path)
    same_sites(f"seqkit, length {length}", read_bed("ours.bed"), theirs)
    return 1e6 * usage.seconds / _SEQKIT_PATTERNS


def table() -> str:
    def row(name: str, build: str, size: str, times: list[float]) -> list[str]:
        return [
            name,
            build,
            size,
            *(f"{t:.2g}" if t < 10 else f"{t:.1f}" if t < 100 else f"{t:,.0f}" for t in times),
        ]

    builds = (
        " / ".join(f"{t:.1f}" for t in fastest(*(partial(ours.build, n) for n in LENGTHS))) + " s"
    )
    sizes = " / ".join(f"{ours.index_path(n).stat().st_size / 1e6:.1f}" for n in LENGTHS)
    rows = [
        row(
            "**anchorindex**, `locate_many`",
            builds,
            sizes,
            [beside_suffix_array(n)[0] for n in LENGTHS],
        )
    ]
    for name, peer, times in (
        ("tuned suffix array", peer_indexes.suffix_array(), suffix_array_microseconds),
        ("sdsl FM-index", peer_indexes.fm_index(), fm_microseconds),
    ):
        rows.append(
            row(
                name,
                duration(peer.build_seconds),
                f"{peer.size / 1e6:.1f}",
                [times(n) for n in LENGTHS],
            )
        )
    commands = [command_microseconds(length) for length in LENGTHS]
    seconds, size = peer_indexes.bowtie_costs()
    rows += [
        row("**anchorindex**, `query -f`", "as above", "as above", [c[0] for c in commands]),
        row("bowtie `-v0 -a`", duration(seconds), f"{size / 1e6:.1f}", [c[1] for c in commands]),
        row("seqkit locate", "none", "none", [_seqkit_microseconds(n) for n in LENGTHS]),
    ]
    return markdown(["", "build", "size, MB", *(f"µs a pattern of {n}" for n in LENGTHS)], rows)
