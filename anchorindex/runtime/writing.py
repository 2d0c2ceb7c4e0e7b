"""Write text inside a kernel. Each function returns where it ended, and may touch 8 bytes more."""

from .arrays import Bytes
from .jit import inline
from .primitives import leading_zeros, store_word

SLACK = 8
EACH_BYTE = 0x0101010101010101


@inline
def put_word(out: Bytes, at: int, word: int) -> int:
    """Up to eight bytes, given as one number with the first highest."""
    zeros = leading_zeros(word) & 56
    store_word(out, at, word << zeros)
    return at + 8 - (zeros >> 3)


@inline
def _eight_digits(number: int) -> int:
    """Of a number below 10⁸, a digit to a byte. Halves, quarters and digits divide side by side."""
    high = number * 109951163 >> 40
    fours = high << 32 | number - 10_000 * high
    hundreds = fours * 5243 >> 19 & 0x7F0000007F
    twos = hundreds << 16 | fours - 100 * hundreds
    tens = twos * 103 >> 10 & 0x000F000F000F000F
    return tens << 8 | twos - 10 * tens


@inline
def put_number(out: Bytes, at: int, number: int) -> int:
    """One from 0 to below 10¹⁶."""
    digits = 0x3030303030303030
    if number >= 100_000_000:
        high = number // 100_000_000
        number -= 100_000_000 * high
        upper = _eight_digits(high)
        zeros = leading_zeros(upper) & 56
        store_word(out, at, (upper | digits) << zeros)
        at += 8 - (zeros >> 3)
        store_word(out, at, _eight_digits(number) | digits)
        return at + 8
    lower = _eight_digits(number)
    zeros = leading_zeros(lower | 1) & 56
    store_word(out, at, (lower | digits) << zeros)
    return at + 8 - (zeros >> 3)
