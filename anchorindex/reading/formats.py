"""Tell formats by their signatures, and refuse those that hold sequences but are not read."""

import enum
import os
import re
from collections.abc import Iterable

from ..errors import InputError
from ..runtime.files import INDEX_MAGIC
from .streams.head import Head
from .streams.sources import is_named_like_a_genome

# What may stand before a flat file's first line: comments, and up to three titles.
_TITLES = rb"(\s*+[#;][^\r\n]*+)*+(\s*+\w[^\r\n]*+){0,3}?[\s\xc2\xa0]*+"
# The rest of that line, and the keyword of the next.
_LENGTH = (
    rb"[^\r\n]*\d[ \t\xc2\xa0]+(bp|aa|rc|BP|AA)\b[^\r\n]*+\s+"
    rb"(DEFINITION|ACCESSION|VERSION|KEYWORDS|SOURCE|COMMENT|FEATURES|ORIGIN|XX|AC|DE|SQ)\b"
)


class Format(enum.Enum):
    """Those with a reader and a signature of their own."""

    GENBANK = (
        rb"[\s\xc2\xa0]*(LOCUS[ \xc2\xa0]{4}|LOCUS\s+\S+\s+\d+ (bp|aa))"
        rb"|\S+ +Genetic Sequence Data Bank|" + _TITLES + rb"LOCUS[ \t\xc2\xa0]" + _LENGTH
    )
    EMBL = rb"\s*ID   \S+|" + _TITLES + rb"ID[ \t\xc2\xa0][^\r\n;]*;" + _LENGTH
    GFF = rb"##gff-version|(#.*\n)*+([^\t\n]+\t){3}\d+\t\d+\t\S+\t[-+.]\t"
    TWO_BIT = rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43"
    # What an older Office file is, or one with a password, may show only at its end.
    WORKBOOK = rb"(?s:PK\x03\x04.*?(xl/work|xl/_rels|opendocument\.spreadsheet))|\xd0\xcf\x11\xe0"


ANNOTATION_REMEDY = "pass the FASTA file of the sequences that it refers to"
_SAMTOOLS = "convert it with `samtools fasta`"
_SEQRET = "download it as FASTA, or convert it with EMBOSS `seqret`"
_EXPORT = "export its sequences as FASTA"
_UNPACK = "unpack it and pass the files in it"
_FOREIGN = (
    (
        re.escape(INDEX_MAGIC),
        "an anchorindex index",
        "pass it to build by its path, or to query with -x",
    ),
    (rb"\s*\d+ +\d+\s*\n\S+ +[A-Za-z-]{10}", "a PHYLIP file", _SEQRET),
    (rb"# STOCKHOLM|CLUSTAL[ W]|MUSCLE \(|(?i:#NEXUS|#mega\b)|##maf", "an alignment file", _SEQRET),
    (rb"!!(NA|AA)_(MULTIPLE|SEQUENCE)|PileUp\s", "a GCG file", _SEQRET),
    (rb">(P1|F1|DL|DC|RL|RC|N3|N1);\S+\s*\n.*\n[^>*]*\*", "a PIR file", _SEQRET),
    (rb"@(HD|SQ|RG|PG)\t\w\w:|@CO\t", "a SAM file", _SAMTOOLS),
    (rb"[^>@\s]\S*\t\d+\t\S+\t\d+\t\d+\t(\*|(\d+[MIDNSHPX=])+)\t", "a SAM file", _SAMTOOLS),
    (rb"BAM\x01", "a BAM file", _SAMTOOLS),
    (rb"CRAM[\x01-\x04]", "a CRAM file", _SAMTOOLS),
    (rb"##fileformat=VCF|BCF[\x02\x04]", "a VCF file", ANNOTATION_REMEDY),
    (rb"[^>@\s]\S*(\t\d+){3}\t[-+*]\t\S+(\t\d+){6}", "a PAF file", ANNOTATION_REMEDY),
    (
        rb"psLayout version|chain \d+ \S+ \d+ [-+] |\S+ \S+\r?\n(NUC|PRO)MER\s",
        "an alignment file",
        ANNOTATION_REMEDY,
    ),
    (rb"(# )?T?BLAST[NPX] \d", "a BLAST report", ANNOTATION_REMEDY),
    (rb"H\tVN:Z:|S\t\S+\t[ACGTNacgtn*]+[\t\n]", "a GFA file", "convert it with `gfatools gfa2fa`"),
    (rb"NCBI\.sra", "an SRA file", "convert it with `fasterq-dump`"),
    (rb"\t\0\0\0\x0eSnapGene", "a SnapGene file", _EXPORT),
    (rb"ABIF\0|\.scf\0|\.sff\0", "a sequencer's trace file", _EXPORT),
    (rb"\x89HDF\r\n|\x8bPOD\r\n", "a FAST5, POD5 or other HDF5 file", _EXPORT),
    (rb"HEADER {4}.{40}\d\d-[A-Z]{3}-\d\d|data_\w+\s+#\s+_entry\.id", "a structure file", _EXPORT),
    (rb"(Seq-entry|Bioseq(-set)?) ::=", "an ASN.1 file", _SEQRET),
    (
        rb"<\?xml(?s:.{0,400}?)<(GBSet|INSDSet|TSeqSet|uniprot|seqXML|BlastOutput)",
        "sequence XML",
        _SEQRET,
    ),
    (rb"PK\x03\x04", "a zip archive or an Office file", _UNPACK),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"\{\\rtf", "a word processor's file", "save it as plain text"),
)
# These may have a column of sequences, and are refused only without one.
_FOREIGN_TABLES = (
    (rb"[^>@\s]\S*(\t\d+){4}\r?\n", "a FASTA index (.fai)", ANNOTATION_REMEDY),
    (rb"[^>@\s]\S*\t\d+\t\d+[\t\r\n]", "a BED file", ANNOTATION_REMEDY),
    (rb"\S+\t\S+\t\d+\.\d+(\t\d+){7}\t[\d.e-]+\t *[\d.]+\r?\n", "a BLAST table", ANNOTATION_REMEDY),
)
_BASES = rb"[ACGTUN][ACGTUN-]{15,}|[acgtun][acgtun-]{15,}"
_RESIDUES = rb"[AC-IK-NP-TVWY][AC-IK-NP-TVWXY-]{29,}|(?i:[AC-IK-NP-TVWY]{10} ){3,}"
_EVIDENT_SHARE = 0.2  # of a file's bytes
_CODE = rb"\A#!|(?m:^\s*(import \w|#include [<\"]|(def|fn|func|function) \w+ ?\(|library\())"


def format_of(head: Head) -> Format | None:
    if _is_plainly_fasta(head):
        return None
    return next((known for known in Format if re.match(known.value, head.text)), None)


def _is_plainly_fasta(head: Head) -> bool:
    """It spares the commonest input the compiling of all these expressions."""
    return head.text[:1] == b">" and head.text[3:4] != b";"


def _refuse(label: str, head: Head, kinds: Iterable[tuple[bytes, str, str]]) -> None:
    for signature, kind, remedy in kinds:
        if re.match(signature, head.text):
            raise InputError(f"{label}: this is {kind}, which is not read; {remedy}")


def refuse_foreign(label: str, head: Head) -> None:
    if not _is_plainly_fasta(head):
        _refuse(label, head, _FOREIGN)


def refuse_lists(label: str, head: Head) -> None:
    """Of places, or of files; for what has turned out to be no table of sequences."""
    _refuse(label, head, _FOREIGN_TABLES)
    lines = [os.fsdecode(line) for line in head.lines()[:20]]

    def is_path(line: str) -> bool:
        is_suggestive = is_named_like_a_genome(line) and (" " not in line or line[0] in "/~")
        return is_suggestive or (not line.isalpha() and "\0" not in line and os.path.isfile(line))

    if lines and sum(map(is_path, lines)) > 0.8 * len(lines):
        raise InputError(
            f"{label}: this is a list of files; name the files themselves, "
            "or give the list to `anchorindex build --infile-list`"
        )


def refuse_evident_sequences(label: str, head: Head) -> None:
    """For what is about to be taken for text."""
    if re.search(_CODE, head.text):
        return
    runs = [
        run
        for run in re.findall(_BASES + b"|" + _RESIDUES, head.body)
        if len(set(run.upper()) - set(b"-N")) > 3
    ]
    is_binary = b"\0" in head.body and any(len(run) >= 40 for run in runs)
    if is_binary or sum(map(len, runs)) > _EVIDENT_SHARE * len(head.body):
        line = head.body_line + head.body.count(b"\n", 0, head.body.find(runs[0]))
        raise InputError(
            f"{label}, line {line}: this holds sequences, in a format that is not read; "
            "convert it to FASTA, or pass --alphabet text to take its bytes as they are"
        )
