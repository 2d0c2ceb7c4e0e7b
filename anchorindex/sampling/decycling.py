"""Integer weights that decide the classes of double decycling exactly.

A k-mer x embeds as z = Σ x_j·ω^j, with ω = e^(2πi/k). Its class depends on the signs of Im z and
Im ωz, and these are often exactly zero, which floating point would get wrong at random.
"""

import functools
import math

import numpy as np

from ..runtime.arrays import Ints

_PRECISION_BITS = 52


def _divide(dividend: list[int], divisor: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """Quotient and remainder by a monic polynomial; coefficients start with the highest."""
    rest, quotient = list(dividend), []
    while len(rest) >= len(divisor):
        quotient.append(rest.pop(0))
        for index, coefficient in enumerate(divisor[1:]):
            rest[index] -= quotient[-1] * coefficient
    return quotient, rest


@functools.cache
def _cyclotomic(k: int) -> tuple[int, ...]:
    """The minimal polynomial of ω."""
    polynomial = [1] + [0] * (k - 1) + [-1]
    for divisor in range(1, k):
        if k % divisor == 0:
            polynomial, _ = _divide(polynomial, _cyclotomic(divisor))
    return tuple(polynomial)


def decycling_weights(k: int) -> Ints:
    """Multiples of sin(2πj/k) for j = 0 to k, rounded so that sums that are zero stay zero.

    Each 2i·sin = ω^j − ω^−j is written in whole numbers over a basis of powers of ω, and only the
    basis is rounded. A relation between the sines then holds between the weights as well.
    """
    basis = [round(math.sin(2 * math.pi * power / k) * 2**_PRECISION_BITS) for power in range(k)]

    def rounded(power: int) -> int:
        _, remainder = _divide([1] + [0] * (power % k), _cyclotomic(k))
        return sum(c * value for c, value in zip(reversed(remainder), basis, strict=False))

    return np.array([rounded(power) - rounded(-power) for power in range(k + 1)])
