"""Read records, or only their regions, through pyfaidx."""

import os
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...runtime.threads import spans
from ...text.alphabet import SEQUENCE_CHARACTERS
from ...text.reference import Chunk
from ..references.regions import Regions
from ..streams.blocks import BLOCK_BYTES

_LONGEST_HEADER = 1 << 16
_LONGEST_TAIL = 64  # line ends after the last letter


def open_indexed(path: str) -> Any | None:
    """A `pyfaidx.Fasta` if this is plain FASTA with a `.fai` that fits it; nothing is written."""
    # Going by these suffixes, pyfaidx would write a `.gzi` or refuse the file.
    if not os.path.isfile(path) or path.lower().endswith((".gz", ".bgz", ".bz2", ".zip")):
        return None
    if not os.path.isfile(f"{path}.fai") or os.path.getmtime(f"{path}.fai") < os.path.getmtime(
        path
    ):
        return None
    import pyfaidx

    try:
        fasta = pyfaidx.Fasta(path, build_index=False, rebuild=False, as_raw=True)
    except Exception:  # It raises many kinds, and streaming reports what is really wrong.
        return None
    if _index_fits(path, fasta.faidx.index):
        return fasta
    fasta.close()
    return None


def _index_fits(path: str, index: Any) -> bool:
    """Whether each header stands where the `.fai` says, and nothing follows the last record."""
    end = 0
    with open(path, "rb", buffering=0) as file:
        for name, entry in index.items():
            if not 0 < entry.offset - end <= _LONGEST_HEADER:
                return False
            file.seek(end)
            lines = file.read(entry.offset - end).strip().split(b"\n")
            if len(lines) != 1 or lines[0].split()[:1] != [b">" + name.encode()]:
                return False
            if entry.rlen > entry.lenc:  # samtools allows blanks in a line, and pyfaidx does not.
                file.seek(entry.offset + entry.lenc)
                if file.read(entry.lenb - entry.lenc) not in (b"\n", b"\r\n"):
                    return False
            rows, column = divmod(entry.rlen, max(entry.lenc, 1))
            end = entry.offset + rows * entry.lenb + column
        file.seek(end)
        tail = file.read(_LONGEST_TAIL)
    return end > 0 and len(tail) < _LONGEST_TAIL and not tail.strip()


def fasta_chunks(fasta: Any, regions: Regions | None) -> Iterator[Chunk]:
    label = str(fasta.filename)
    for name in list(fasta.keys()):
        length = len(fasta[name])
        wanted = regions.spans_in(name) if regions else [slice(0, length)]
        if not wanted:
            continue
        if regions:
            regions.check_starts(label, name, length)
        yield Chunk.opening(str(name))
        passed_on = 0
        for span in wanted:
            for piece in spans(min(span.stop, length), BLOCK_BYTES, span.start):
                yield Chunk.continuing(_fetch(fasta, name, piece), piece.start - passed_on)
                passed_on = piece.stop
        yield Chunk.continuing(b"", length - passed_on)


def _fetch(fasta: Any, name: str, piece: slice) -> bytes:
    try:
        letters = str(fasta[name][piece]).encode()
    except (UnicodeError, IndexError):
        letters = b""
    if len(letters) != piece.stop - piece.start or letters.translate(None, SEQUENCE_CHARACTERS):
        raise InputError(
            f"{fasta.filename}: record {name!r} does not match the .fai file or holds other "
            "characters than letters; delete the .fai file and pass the FASTA file by its path"
        )
    return letters
