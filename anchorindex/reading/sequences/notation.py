"""Rid a file of patterns of its notation, before it is parsed.

Much of it is spelled in letters, as `rUrU` and `FAM-` are, and would pass the parser and match
nothing. Blocks whose sequences are plain, as those of reads are, go through untouched.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ...runtime.arrays import Bytes
from ...runtime.jit import kernel
from ...runtime.primitives import BYTE_LANES, non_bases, trailing_zeros
from ..tables.oligos import Notation

_PLAIN_DNA = b"ACGTURYSWKMBDHVNacgtun\r\n"
_PLAIN_PROTEIN = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ*\r\n"
_CR, _LF, _GREATER = b"\r\n>"


@kernel
def _is_plain(block: Bytes, plain: Bytes) -> int:
    """Whether `plain` is set for every byte outside the headers."""
    index = 0
    while index < len(block):
        if block[index] == _GREATER:
            while index < len(block) and block[index] != _LF and block[index] != _CR:
                index += 1
        elif not plain[block[index]]:
            return 0
        else:
            index += 1
            if index + BYTE_LANES <= len(block):
                index += trailing_zeros(non_bases(block, index))
    return 1


def is_plain(block: Bytes, is_dna: bool) -> bool:
    """Whether no sequence of this block can hold notation."""
    plain = np.zeros(256, np.uint8)
    plain[list(_PLAIN_DNA if is_dna else _PLAIN_PROTEIN)] = 1
    return bool(_is_plain(block, plain))


def _whole_records(blocks: Iterable[bytes], opening: bytes) -> Iterator[bytes]:
    held: list[bytes] = []
    for block in blocks:
        if cut := block.rfind(b"\n" + opening) + 1 or block.rfind(b"\r" + opening) + 1:
            yield b"".join([*held, memoryview(block)[:cut]])
            held = []
        held.append(block[cut:])
    yield b"".join([*held, b"\n"])


def without_notation(
    label: str, blocks: Iterable[bytes], is_dna: bool, is_fasta: bool
) -> Iterator[bytes]:
    """Line for line. What is not understood stays, for the parser to refuse or to skip."""
    notation = Notation(label, is_dna)
    for block in _whole_records(blocks, b">" if is_fasta else b""):
        is_bare = is_plain(np.frombuffer(block, np.uint8), is_dna)
        yield block if is_bare else notation.dropped_from_lines(block, None, is_fasta)
