"""CRISPR guides of 20 bases, whose hits must be bowtie's, filtered here by PAM and clamp."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from . import ours, release, scale
from .edits import check_distances, stretches
from .measure import RATIO_HEADING, agree, duration, markdown, speed_up, usage_row
from .peer_indexes import bowtie_hits, run_bowtie
from .sites import PLACE, WHOLE, Sites, digest, line_count, read_tsv, same_sites
from .workloads import guides
from .workspace import WORK, patterns, scaled, write_fasta

_LENGTH = 20
_NGG = "--pam", "NGG"


def _with_pam(sites: Sites, before: int, after: int, expression: bytes) -> Sites:
    """The sites that match it, once they are widened on their own strand."""
    is_forward = sites.strand == "+"
    wider = sites.assign(
        start=sites.start - np.where(is_forward, before, after),
        end=sites.start + _LENGTH + np.where(is_forward, after, before),
    )
    matches = re.compile(expression).fullmatch
    return wider[[bool(matches(stretch)) for stretch in stretches(wider)]]


_with_ngg = partial(_with_pam, before=0, after=3, expression=rb".{20}[ACGT]GG")


def _check_counts(what: str, name: str, sites: Sites, count: int, most: int) -> None:
    """The first rows of a table of `--count --by-distance`."""
    expected = np.zeros((count, most + 1), np.int64)
    np.add.at(expected, (sites.pattern.astype(np.int64), sites.distance), 1)
    counted = np.loadtxt(WORK / name, np.int64, skiprows=1)[:count, 1:]
    agree(f"counts by distance, {what}", counted.tolist(), expected.tolist())


def _check_options(theirs: Sites) -> None:
    wanted, path = guides()
    query, columns = partial(ours.query, ours.built(64), path, "-m", 3), (*PLACE, "end")
    query("--pam5", "TTTV")
    expected = _with_pam(theirs, 4, 0, rb"TTT[ACG].{20}")
    same_sites("bowtie's hits after TTTV", read_tsv(), expected, columns)
    query(*_NGG)
    same_sites("bowtie's hits before NGG", found := read_tsv(), _with_ngg(theirs), columns)
    query(*_NGG, "--count", "--by-distance")
    _check_counts("NGG", "ours.out", found, len(wanted), 3)
    query(*_NGG, "--clamp", 10)
    pairs = zip(found.pattern, stretches(found), strict=True)
    clamped = found[[wanted[int(name)][10:] == stretch[10:_LENGTH] for name, stretch in pairs]]
    same_sites("those whose last ten bases match", read_tsv(), clamped, WHOLE)


def _rows() -> Iterator[list[str]]:
    (wanted, path), index = guides(), ours.built(64)
    for mismatches in (1, 2, 3):
        bowtie = run_bowtie(path, f"-v{mismatches}", "-a").seconds
        ours.query(index, path, "-m", mismatches)
        same_sites(f"bowtie -v{mismatches}, guides", read_tsv(), bowtie_hits())
    _check_options(bowtie_hits())

    def timed(what: str, *options: object, target: float = 0) -> tuple[list[str], float]:
        seconds = ours.best_query(index, path, *options, rounds=5 if target else 3).seconds
        what = f"{what}: {line_count('ours.out') - 1:,} hits"
        if target:
            return speed_up(what, seconds, "bowtie `-v3 -a`", bowtie, target), seconds
        return [what, duration(seconds), "", "", ""], seconds

    yield timed("M=3", "-m", 3, target=10)[0]
    released = partial(release.command, release.LAST, "query", "-x", index, "-j", 1, "-f")
    released(write_fasta("some", wanted[:20]), "-m", 4)  # which compiles its kernels
    for mismatches, lead in ((4, 2), (5, 3)):
        row, seconds = timed(f"M={mismatches}", "-m", mismatches)
        before = released(path, "-m", mismatches).seconds
        agree(f"{release.LAST}'s output, M={mismatches}", digest("ours.out"), digest("stdout"))
        yield [*row[:-1], release.lead(release.LAST, seconds, before, lead)]
    expected = _with_ngg(read_tsv())
    yield timed("NGG, M=3", "-m", 3, *_NGG, target=15)[0]
    yield timed("NGG, M=5", "-m", 5, *_NGG, target=10)[0]
    same_sites("the hits at M=5 before NGG", read_tsv(), expected, WHOLE)
    yield timed("NGG, E=3", "-e", 3, *_NGG)[0]
    check_distances("NGG", found := read_tsv(), wanted, pam_length=3)
    agree("each ends in GG", {stretch[-2:] for stretch in stretches(found)}, {b"GG"})


def table() -> str:
    return markdown([f"{scaled(1000):,} guides of 20", *RATIO_HEADING[1:]], _rows())


def human_table() -> str:
    """The guides lie before an NGG in chrX, of which the genome has mutated copies."""
    few, many = scaled(1000), scaled(20_000)
    wanted = [cut[:_LENGTH] for cut in patterns(23, 30 * many) if cut.endswith(b"GG")][:many]
    options, counting = ("-m", 4, *_NGG), ("--count", "--by-distance")
    listed, counted = write_fasta("few", wanted[:few]), write_fasta("many", wanted)
    ours.query(ours.built(64), listed, *options)  # These compile the kernels.
    ours.query(ours.built(64), listed, *options, *counting)
    query = partial(ours.query, scale.human_index(), threads=2)
    query(write_fasta("guide", wanted[:1]))  # This brings the text into the page cache.
    listing, counts = query(listed, *options), query(counted, *options, *counting, output="counts")
    _check_counts("3.1 Gbp", "counts", found := read_tsv(), few, 4)
    total = np.loadtxt(WORK / "counts", np.int64, skiprows=1)[:, 1:].sum()
    rows = [
        usage_row(f"{few:,} guides, NGG, M=4, listed", listing, f"{len(found):,} hits"),
        usage_row(
            f"{len(wanted):,} guides, NGG, M=4, counted by distance", counts, f"{total:,} hits"
        ),
    ]
    return markdown(["3.1 Gbp, two threads", *RATIO_HEADING[1:]], rows)
