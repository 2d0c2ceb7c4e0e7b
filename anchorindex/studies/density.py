"""The paper's experiment: each scheme's density on uniformly random text."""

from collections.abc import Sequence

import numpy as np

from ..limits import check_range
from ..runtime.progress import Progress, no_progress
from ..runtime.threads import thread_count
from ..sampling.anchors import count_anchors
from ..sampling.scheme import density_factor
from ..text.alphabet import Alphabet
from ..text.packing import pack_codes
from .choices import grid
from .rows import Row

PAPER_SCHEMES = (
    "sus",
    "sus-lex",
    "bd",
    "minimizer-lex",
    "minimizer-antilex",
    "minimizer-random",
    "minimizer-decycling",
    "minimizer-greedy",
)
PAPER_MIN_LENGTHS = (4, 8, 16, 31, 63, 128, 256)
_LONGEST = 1 << 32


def measure_density(
    min_lengths: Sequence[int] = (),
    schemes: Sequence[str] = (),
    threads: int | None = None,
    *,
    sigma: int = 4,
    length: int = 10_000_000,
    seed: int = 0,
    k: int | None = None,
    r: int | None = None,
    progress: Progress | None = None,
) -> list[Row]:
    """The rows of `anchorindex density --json`.

    All schemes see the same text, so that its noise does not decide between them.
    """
    choices = grid(list(schemes) or PAPER_SCHEMES, list(min_lengths) or PAPER_MIN_LENGTHS, k=k, r=r)
    threads, progress = thread_count(threads), progress or no_progress
    sigma = check_range("--sigma", sigma, 2, 256)
    length = check_range("--length", length, max(choice.min_length for choice in choices), _LONGEST)
    check_range("--seed", seed, 0, (1 << 63) - 1)
    alphabet = Alphabet.DNA if sigma <= 4 else Alphabet.TEXT
    codes = np.random.default_rng(seed).integers(sigma, size=length, dtype=np.uint8)
    text = pack_codes(codes, alphabet.shift)
    rows = []
    for choice in choices:
        progress(f"{choice.scheme} at -l {choice.min_length}")
        scheme = choice.fit(text, alphabet, threads)
        anchors = count_anchors(text, scheme, threads)
        rows.append(
            {
                "scheme": scheme.name,
                "min_length": scheme.min_length,
                "sigma": sigma,
                "parameter": scheme.parameter,
                "anchors": anchors,
                "density_factor": density_factor(anchors, length, scheme.min_length),
            }
        )
    return rows
