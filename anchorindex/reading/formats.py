"""Tell from its first bytes what kind of file an input is."""

import re

from ..errors import InputError
from ..runtime.files import INDEX_MAGIC
from .blocks import Blocks
from .parser import FASTA, FASTQ
from .sources import wide_encoding

_HEAD_BYTES = 1 << 16
_PREAMBLE = re.compile(rb"(?:\s|\xef\xbb\xbf|[;#][^\r\n]*+)*+")

_SAMTOOLS = "convert it with `samtools fasta`"
_SEQRET = "download it as FASTA, or convert it with EMBOSS `seqret`"
_ANNOTATION = "pass the FASTA file of the sequences that it refers to"
_UNPACK = "unpack it and pass the files in it"
_FOREIGN = (
    (
        re.escape(INDEX_MAGIC),
        "an anchorindex index",
        "pass it to build by its path, or to query with -x",
    ),
    (rb"\s*LOCUS\s+\S+\s+\d+ (bp|aa)|LOCUS {4}", "a GenBank file", _SEQRET),
    (rb"\S+ +Genetic Sequence Data Bank", "a GenBank file", _SEQRET),
    (rb"\s*\d+ +\d+\s*\n\S+ +[A-Za-z-]{10}", "a PHYLIP file", _SEQRET),
    (rb"\s*ID   \S+", "an EMBL or UniProt file", _SEQRET),
    (rb"# STOCKHOLM|CLUSTAL[ W]|#NEXUS|##maf", "an alignment file", _SEQRET),
    (rb"@(HD|SQ|RG|PG)\t\w\w:|@CO\t", "a SAM file", _SAMTOOLS),
    (rb"[^>@\s]\S*\t\d+\t\S+\t\d+\t\d+\t(\*|(\d+[MIDNSHPX=])+)\t", "a SAM file", _SAMTOOLS),
    (rb"BAM\x01", "a BAM file", _SAMTOOLS),
    (rb"CRAM[\x01-\x04]", "a CRAM file", _SAMTOOLS),
    (rb"##fileformat=VCF|BCF[\x02\x04]", "a VCF file", _ANNOTATION),
    (rb"##gff-version|(#.*\n)*+([^\t\n]+\t){3}\d+\t\d+\t\S+\t[-+.]\t", "a GFF file", _ANNOTATION),
    (rb"[^>@\s]\S*(\t\d+){4}\r?\n", "a FASTA index (.fai)", _ANNOTATION),
    (rb"[^>@\s]\S*\t\d+\t\d+[\t\r\n]", "a BED file", _ANNOTATION),
    (rb"H\tVN:Z:|S\t\S+\t[ACGTNacgtn*]+[\t\n]", "a GFA file", "convert it with `gfatools gfa2fa`"),
    (rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43", "a 2bit file", "convert it with `twoBitToFa`"),
    (rb"NCBI\.sra", "an SRA file", "convert it with `fasterq-dump`"),
    (rb"PK\x03\x04", "a zip archive or an Office file", _UNPACK),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"\{\\rtf|\xd0\xcf\x11\xe0", "a word processor's file", "save it as plain text"),
)


def head_of(source: Blocks) -> bytes:
    """The start of the stream in a narrow encoding, reaching past any opening comments."""
    size = _HEAD_BYTES
    while True:
        raw = source.peek(size)
        encoding = wide_encoding(raw)
        head = raw.decode(encoding, "replace").encode() if encoding else raw
        if len(raw) < size or len(after_preamble(head)) > _HEAD_BYTES // 4:
            return head.removeprefix(b"\xef\xbb\xbf")
        size *= 4


def after_preamble(head: bytes) -> bytes:
    """From the first line that is neither blank nor a comment."""
    return _PREAMBLE.sub(b"", head, count=1)


def refuse_foreign(label: str, head: bytes) -> None:
    for signature, kind, remedy in _FOREIGN:
        if re.match(signature, head):
            raise InputError(f"{label}: this is {kind}, not FASTA or FASTQ; {remedy}")


def syntax_of(head: bytes) -> int | None:
    """FASTA or FASTQ, or None if the input opens with no header."""
    return {b">": FASTA, b"@": FASTQ}.get(after_preamble(head)[:1])
