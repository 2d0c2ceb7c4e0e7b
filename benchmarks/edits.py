"""Insertions and deletions on chrX, beside Yara and sassy, with edlib as the judge of distances.

Neither peer defines a hit as we do, so each of their sites must overlap one of ours.
"""

import importlib
import math
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from . import ours
from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    agree,
    duration,
    fastest,
    markdown,
    process,
    slow_down,
    speed_up,
    usage_row,
    verdict,
)
from .mismatches import check_calmd
from .sites import WHOLE, Sites, read_bed, read_sam, read_tsv, same_sites
from .workloads import guides, on_both_strands, with_edits, write_fastq
from .workspace import (
    WORK,
    genome,
    kept,
    letters,
    python_peer,
    reverse_complement,
    scaled,
    tool,
    write_fasta,
)

_PATIENCE = 10  # seconds after a Ctrl-C


def stretches(sites: Sites) -> Iterator[bytes]:
    """The letters of chrX at each site, as its pattern reads them."""
    text = letters("chrX")
    for start, end, strand in zip(sites.start, sites.end, sites.strand, strict=True):
        yield text[start:end] if strand == "+" else reverse_complement(text[start:end])


def check_distances(what: str, sites: Sites, wanted: list[bytes], pam_length: int = 0) -> None:
    if (folder := str(python_peer("edlib"))) not in sys.path:
        sys.path.append(folder)
    align = importlib.import_module("edlib").align
    distances = [
        align(wanted[int(name)], stretch[: len(stretch) - pam_length])["editDistance"]
        for name, stretch in zip(sites.pattern, stretches(sites), strict=True)
    ]
    agree(f"edlib's distances, {what}: {len(sites):,} rows", sites.distance.tolist(), distances)


def _check_overlaps(peer: str, found: Sites, theirs: Sites) -> None:
    """One of ours must also be as near as the peer's."""

    def along_one_line(sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        lane = 2 * sites.pattern.astype(np.int64) + (sites.strand == "-")
        return (lane * 2**32 + sites.start).to_numpy(), (lane * 2**32 + sites.end).to_numpy()

    theirs = theirs[[b"N" not in stretch for stretch in stretches(theirs)]]
    is_covered = np.zeros(len(theirs), bool)
    for distance, sites in theirs.reset_index().groupby("distance"):
        starts, ends = map(np.sort, along_one_line(found[found.distance <= distance]))
        lows, highs = along_one_line(sites)
        overlaps = np.searchsorted(starts, highs) - np.searchsorted(ends, lows, side="right")
        is_covered[sites.index] = overlaps > 0
    if not is_covered.all():
        print(f"only {peer}:", theirs[~is_covered], sep="\n")
    what = f"{len(theirs):,} sites of {peer} overlap ours, which are {len(found):,}"
    agree(what, int(is_covered.sum()), len(theirs))


def _reads_beside_yara() -> Iterator[list[str]]:
    reads = on_both_strands(with_edits(150, scaled(200_000), 0.01))
    path, indexer = write_fastq("gapped", reads), tool("seqan-apps", "yara_indexer")
    prefix = kept("yara-chrX", lambda prefix: process(indexer, genome("chrX"), "-o", prefix))
    # Errors are in percent of a read, and -s asks for all of them, not only for the best.
    options = "-e", 2, "-s", 2, "-y", "full", "-t", 1
    yara = tool("seqan-apps", "yara_mapper")
    theirs = process(yara, prefix, path, *options, output="yara.sam").seconds
    query = partial(ours.query, ours.built(32), path, "--format", "sam")
    without_gaps, best, seconds = fastest(
        partial(query, "-m", 3),
        partial(query, "-e", 3, "--best", output="best.sam"),
        partial(query, "-e", 3),
        rounds=4,
    )
    found, sites = read_sam("ours.out"), read_sam("yara.sam")
    agree("Yara went up to three edits", int(sites.distance.max()), 3)
    check_distances("reads", found, reads)
    _check_overlaps("Yara", found, sites)
    check_calmd("E=3", "ours.out")
    nearest = found[found.distance == found.groupby("pattern").distance.transform("min")]
    same_sites("--best keeps the nearest", read_sam("best.sam"), nearest, WHOLE)
    what = f"{len(reads):,} reads of 150, E=3, ℓ=32, to SAM: {len(found):,} hits"
    yield speed_up(what, seconds, "Yara", theirs, 8)
    yield slow_down("the same", seconds, "ours at M=3", without_gaps, 2)
    yield speed_up(f"with `--best`: {len(nearest):,} hits", best, "ours without", seconds)


def _guides_beside_sassy() -> list[str]:
    wanted, path = guides()
    python = "/usr/bin/env", f"PYTHONPATH={python_peer('sassy-rs')}", sys.executable, "-P"
    script = Path(__file__).with_name("sassy_search.py")
    theirs = process(*python, script, genome("chrX"), path, 3, output="sassy.bed").seconds
    seconds = ours.best_query(ours.built(64), path, "-e", 3).seconds
    check_distances("guides", found := read_tsv(), wanted)
    _check_overlaps("sassy", found, read_bed("sassy.bed"))
    what = f"{len(wanted):,} guides of 20, E=3: {len(found):,} hits"
    return speed_up(what, seconds, "sassy", theirs, 25)


def table() -> str:
    return markdown(RATIO_HEADING, [*_reads_beside_yara(), _guides_beside_sassy()])


def _seconds_to_stop(*command: object) -> float:
    """The longest wait after a Ctrl-C, of three that come at different times."""
    waits = []
    for delay in (1.5, 2.5, 4):
        words = ["/usr/bin/env", "--default-signal=INT", *map(str, command)]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(words, cwd=WORK, stdout=quiet, stderr=quiet) as running:
            time.sleep(delay)
            if running.poll() is not None:
                raise SystemExit(f"{command} ended before it could be interrupted")
            running.send_signal(signal.SIGINT)
            start = time.perf_counter()
            try:
                running.wait(_PATIENCE)
            except subprocess.TimeoutExpired:
                running.kill()
                return math.inf
            waits.append(time.perf_counter() - start)
    return max(waits)


def long_table() -> str:
    wanted, index = on_both_strands(with_edits(10_000, scaled(1000), 0.005)), ours.built(32)
    path = write_fasta("long", wanted)
    usage = ours.best_query(index, path, "-e", 100, rounds=2)
    check_distances("10 kbp", found := read_tsv(), wanted)
    agree("each is found", found.pattern.nunique(), len(wanted))
    what = f"{len(wanted):,} sequences of 10 kbp, E=100, ℓ=32"
    rows = [usage_row(what, usage, f"{len(found):,} hits")]
    ours.query(index, write_fasta("some", [wanted[0][:100]]), "-e", 5)  # compiles the scan
    script = (
        "from anchorindex import Index, read_patterns\n"
        f"Index.load({str(index)!r}).locate_many(read_patterns({str(path)!r}), edits=3000)"
    )
    for how, command in (
        ("the command", (ANCHORINDEX, "query", "-x", index, "-f", path, "-e", 3000)),
        ("Python", (sys.executable, "-P", "-c", script)),
    ):
        wait = _seconds_to_stop(*command)
        target = verdict(wait, 1, True, " s")
        shown = duration(wait) if wait <= _PATIENCE else f"over {_PATIENCE} s"
        rows.append([f"from Ctrl-C to the end of {how}, at E=3,000", shown, "", "", target])
    return markdown(RATIO_HEADING, rows)
