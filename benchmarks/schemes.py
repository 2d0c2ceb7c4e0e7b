"""The schemes' densities on real genomes and over k, and the speed of their algorithms."""

from functools import partial

import numpy as np

from anchorindex import measure_density, sample_anchors
from anchorindex.output.plots import plot_density
from anchorindex.reading.references.joining import read_reference
from anchorindex.runtime.arrays import Ints
from anchorindex.sampling.anchors import window_pieces
from anchorindex.sampling.catalogue import SCHEME_NAMES, SchemeChoice
from anchorindex.sampling.max_suffix import MaxSuffixScheme
from anchorindex.sampling.mod import MOD_NAMES
from anchorindex.sampling.scheme import Scheme
from anchorindex.sampling.sus import SusScheme

from .measure import agree, fastest, markdown
from .peers import LENGTHS
from .workspace import WORK, bases, genome

KMER_PLOT = WORK / "kmers.png"
_SHOWN_KS = (3, 21, 25, 31, 49)
_GENOMES = {"chrX": "chrX", "falciparum": "*P. falciparum*", "ecoli": "*E. coli*"}


def table() -> str:
    rows, fitting = [], []
    for scheme in (name for name in SCHEME_NAMES if name not in MOD_NAMES):
        row = [f"`{scheme}`"]
        for text in map(bases, _GENOMES):
            counts = [len(sample_anchors(text, length, scheme)) for length in LENGTHS]
            factors = (
                b * (n + 1) / (len(text) - n + 1) for b, n in zip(counts, LENGTHS, strict=True)
            )
            row.append(" / ".join(f"{factor:.3f}" for factor in factors))
        (seconds,) = fastest(partial(sample_anchors, bases("chrX"), 64, scheme), rounds=2)
        rows.append([*row, f"{len(bases('chrX')) / seconds / 1e6:.0f}"])
    for reference in (read_reference(genome(name)) for name in _GENOMES):
        fits = (SchemeChoice("sus-tuned", length).fit for length in LENGTHS)
        times = fastest(
            *(partial(f, reference.text, reference.alphabet, 1) for f in fits), rounds=2
        )
        fitting.append(" / ".join(f"{seconds:.1f}" for seconds in times))
    rows.append(["seconds to fit `sus-tuned`", *fitting, ""])
    return markdown(["ℓ = 64 / 256 / 1024", *_GENOMES.values(), "Mbp/s, chrX, ℓ=64"], rows)


def kmer_table() -> str:
    rows = measure_density(w=24)
    WORK.mkdir(exist_ok=True)
    plot_density(rows, str(KMER_PLOT))
    lines: dict[str, list[str]] = {}
    for row in (row for row in rows if row["k"] in _SHOWN_KS):
        cell = f"{row['density']:.4f} ({row['density'] / row['bound'] - 1:+.1%})"
        lines.setdefault(f"`{row['scheme']}`", []).append(cell)
    bounds = {row["k"]: f"{row['bound']:.4f}" for row in rows}
    lines["bound"] = [bounds[k] for k in _SHOWN_KS]
    heading = ["w = 24 (above the bound)", *(f"k = {k}" for k in _SHOWN_KS)]
    return markdown(heading, ([name, *cells] for name, cells in lines.items()))


def algorithm_table() -> str:
    text = read_reference(genome("chrX")).text

    def by_blocks(scheme: Scheme) -> list[Ints]:
        return [scheme.runs(text, blocks).anchors for blocks in window_pieces(text, scheme)]

    def by_deque(scheme: SusScheme) -> list[Ints]:
        spans = (slice(blocks[0], blocks[-1]) for blocks in window_pieces(text, scheme))
        return [scheme.streamed_runs(text, span).anchors for span in spans]

    columns = []
    for length in LENGTHS:
        listed = MaxSuffixScheme(length, text.shift)
        same = SusScheme("sus-custom", length, list(listed.tables))
        works = partial(by_blocks, listed), partial(by_deque, same), partial(by_blocks, same)
        first, *others = (np.concatenate(work()).tolist() for work in works)
        agree(f"three algorithms, ℓ={length}", [first, first], others)
        times = fastest(*works, rounds=2)
        columns.append([f"{text.length / t / 1e6:.0f} ({times[1] / t:.2g}×)" for t in times])
    names = "list and events", "deque", "vectors"
    return markdown(
        ["Mbp/s (to the deque)", *(f"ℓ = {n}" for n in LENGTHS)], zip(names, *columns, strict=True)
    )
