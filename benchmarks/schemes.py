"""Every scheme's density factor on three real genomes, and its sampling speed on chrX."""

from functools import partial

from anchorindex import sample_anchors
from anchorindex.reading.references import read_reference
from anchorindex.sampling.catalogue import SCHEME_NAMES, SchemeChoice

from .measure import fastest, markdown
from .peers import LENGTHS
from .workspace import bases, genome

_GENOMES = {"chrX": "chrX", "falciparum": "*P. falciparum*", "ecoli": "*E. coli*"}


def table() -> str:
    rows, fitting = [], []
    for scheme in SCHEME_NAMES:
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
