"""Open a file, a pipe or stdin as a stream of plain bytes."""

import codecs
import os
import re
from collections.abc import Iterator

from ...errors import InputError, naming_file
from .blocks import BLOCK_BYTES, Blocks
from .compression import SIGNATURE_BYTES, codec_of, decompress

PathLike = str | os.PathLike[str]

STDIN = "-"
_MOST_LAYERS = 4  # Downloads are sometimes compressed twice.
_COMPRESSION_SUFFIX = re.compile(r"(?<=.)\.(gz|bgzf?|bz2|xz|zstd?)$", re.IGNORECASE)
_SEQUENCE_SUFFIX = re.compile(r"\.(fa|fasta|fna|faa|ffn|frn|fas|fsa|mfa|fq|fastq)$", re.IGNORECASE)
_WIDE_ENCODINGS = (
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"([\t-~]\0){2}", "utf-16-le"),
    (rb"(\0[\t-~]){2}", "utf-16-be"),
)


def label_of(path: str) -> str:
    """How messages name an input."""
    return "stdin" if path == STDIN else path


def file_name(path: str) -> str:
    """The name without its folder and compression suffix."""
    if path.startswith(("/dev/fd/", "/proc/self/fd/")):
        return "pipe"
    return _COMPRESSION_SUFFIX.sub("", os.path.basename(label_of(path)))


def compression_suffix(path: str) -> str:
    match = _COMPRESSION_SUFFIX.search(os.path.basename(path))
    return match[1].lower() if match else ""


def stem(path: str) -> str:
    """`genome` for `data/genome.fa.gz`; the end of a name such as `GRCh38.p14` is kept."""
    return re.sub(r"(?<=.)\.([A-Za-z]+)$", "", file_name(path))


def is_named_like_sequences(path: str) -> bool:
    """Like FASTA or FASTQ."""
    return bool(_SEQUENCE_SUFFIX.search(file_name(path)))


def is_named_like_a_genome(path: str) -> bool:
    """In any format that has a suffix of its own and is sure to hold sequences."""
    return is_named_like_sequences(path) or bool(
        re.search(r"(?i)\.(gb|gbk|gbff|genbank|embl|2bit|pep)$", file_name(path))
    )


def _raw_blocks(path: str, block_bytes: int) -> Iterator[bytes]:
    with (
        naming_file(label_of(path)),
        open(0 if path == STDIN else path, "rb", closefd=path != STDIN) as file,
    ):
        while block := file.read(block_bytes):
            yield block


def open_source(path: str, block_bytes: int = BLOCK_BYTES) -> Blocks:
    """The decompressed content. The file closes when the stream ends or is dropped."""
    source = Blocks(_raw_blocks(path, block_bytes), block_bytes)
    for _ in range(_MOST_LAYERS):
        if codec_of(source.peek(SIGNATURE_BYTES)):
            source = Blocks(decompress(label_of(path), source), block_bytes)
    return source


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 that these first bytes are in, if any."""
    return next((name for pattern, name in _WIDE_ENCODINGS if re.match(pattern, start)), None)


def _transcode(label: str, source: Blocks, encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(source, encoding):
            yield text.encode()
    except UnicodeError as error:
        raise InputError(
            f"{label}: the {encoding.upper()} text is cut off or corrupt; save it again as UTF-8"
        ) from error


def as_narrow_text(label: str, source: Blocks) -> Blocks:
    """The stream without a byte-order mark, and in UTF-8 if it was in a wider encoding."""
    if encoding := wide_encoding(source.peek(4)):
        source = Blocks(_transcode(label, source, encoding), source.block_bytes)
    if source.peek(3) == codecs.BOM_UTF8:
        source.read(3)
    return source
