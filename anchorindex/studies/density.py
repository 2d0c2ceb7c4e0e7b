"""The paper's experiment: each scheme's density on uniformly random text."""

from collections.abc import Sequence

import numpy as np

from ..build import Progress
from ..limits import check_range
from ..sampling.anchors import sample
from ..sampling.catalogue import SchemeChoice
from ..sampling.scheme import density_factor
from ..text.alphabet import Alphabet
from ..text.packing import pack_codes
from .compare import Row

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
    choices: Sequence[SchemeChoice],
    sigma: int,
    length: int,
    seed: int,
    threads: int,
    progress: Progress,
) -> list[Row]:
    """All schemes see the same text, so that its noise does not decide between them."""
    check_range("--sigma", sigma, 2, 256)
    check_range("--length", length, max(choice.min_length for choice in choices), _LONGEST)
    check_range("--seed", seed, 0, (1 << 63) - 1)
    alphabet = Alphabet.DNA if sigma <= 4 else Alphabet.TEXT
    codes = np.random.default_rng(seed).integers(sigma, size=length, dtype=np.uint8)
    text = pack_codes(codes, alphabet.shift)
    rows = []
    for choice in choices:
        progress(f"{choice.scheme} at -l {choice.min_length}")
        scheme = choice.fit(text, alphabet, threads)
        anchors = len(sample(text, scheme, threads))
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
