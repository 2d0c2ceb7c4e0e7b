"""The sequences in GFF3 and in UCSC's 2bit."""

import re
import tempfile
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...runtime.threads import spans
from ...text.reference import Chunk
from ..formats import ANNOTATION_REMEDY
from ..streams.blocks import BLOCK_BYTES, Blocks


def skip_features(label: str, source: Blocks) -> int:
    """Read GFF3 up to its first FASTA header, and return the number of that line."""
    line, previous = 1, b"\n"
    while block := source.read(BLOCK_BYTES):
        found = re.search(rb"[\r\n]>", previous + block)
        passed = block[: found.start()] if found else block
        line += passed.count(b"\n")
        if found:
            source.unread(block[found.start() :])
            return line
        previous = block[-1:]
    raise InputError(f"{label}: this is a GFF file without sequences; {ANNOTATION_REMEDY}")


def two_bit_chunks(label: str, source: Blocks) -> Iterator[Chunk]:
    """The format has to be read out of order, so it goes through a file of our own."""
    from Bio.SeqIO import TwoBitIO

    header = source.peek(12)
    order: Any = "little" if header[:1] == b"\x43" else "big"
    version, count = (int.from_bytes(header[at : at + 4], order) for at in (4, 8))
    if version == 1:
        raise InputError(
            f"{label}: this is a 2bit file with 64-bit offsets, which is not read; convert it with "
            "`twoBitToFa`"
        )
    with tempfile.SpooledTemporaryFile(1 << 26) as copy:
        for block in source:
            copy.write(block)
        copy.seek(0)
        try:
            reader: Any = TwoBitIO.TwoBitIterator
            for record in reader(copy):
                count -= 1
                yield Chunk.opening(record.id)
                for span in spans(len(record), 16 * BLOCK_BYTES):
                    yield Chunk.continuing(bytes(record.seq[span]))
        except (ValueError, RuntimeError, OverflowError, MemoryError, OSError) as error:
            cause = str(error).partition("\n")[0][:80]
            raise InputError(
                f"{label}: this 2bit file cannot be read ({cause}); download it again"
            ) from error
    if count:  # Biopython keeps one record of each name.
        raise InputError(
            f"{label}: records of this 2bit file share a name; make it again with distinct names"
        )
