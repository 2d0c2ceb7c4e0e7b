"""Make, read and reverse packed text, whose packing `kernels/words.py` describes."""

import numpy as np

from ..arrays import Bytes
from ..kernels.packing import reverse_text
from ..kernels.words import BYTE_SHIFT, MARGIN, PackedText
from ..parallel import run_all, spans

_BASES_OF_BYTE = (np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3).astype(np.uint8)
_REVERSAL_PIECE = 1 << 23


def packed_bytes(length: int, shift: int) -> int:
    """The size of a packed text: whole words, and the margins."""
    return ((length << shift) + 63) // 64 * 8 + 2 * MARGIN


def blank_text(length: int, shift: int) -> PackedText:
    return PackedText(np.zeros(packed_bytes(length, shift), np.uint8), length, shift)


def pack_codes(codes: Bytes, shift: int) -> PackedText:
    """Pack letters that are already numbers: 0 to 3 for DNA, any byte otherwise."""
    text = blank_text(len(codes), shift)
    per_byte = 8 >> shift
    for place in range(per_byte):
        letters = codes[place::per_byte]
        text.data[MARGIN : MARGIN + len(letters)] |= letters << (8 - (place + 1 << shift))
    return text


def unpack(text: PackedText, start: int, stop: int) -> bytes:
    """One byte for each letter of [start, stop), cut to the text."""
    start, stop = max(start, 0), min(stop, text.length)
    if text.shift == BYTE_SHIFT:
        return text.data[MARGIN + start : MARGIN + stop].tobytes()
    covering = text.data[MARGIN + start // 4 : MARGIN + (stop + 3) // 4]
    return _BASES_OF_BYTE.take(covering, axis=0).tobytes()[start % 4 : start % 4 + stop - start]


def reverse(text: PackedText, threads: int) -> PackedText:
    result = blank_text(text.length, text.shift)
    run_all(
        lambda span: reverse_text(text, result.data[MARGIN:], 0, span.start, span.stop),
        spans(text.length, _REVERSAL_PIECE),
        threads,
    )
    return result
