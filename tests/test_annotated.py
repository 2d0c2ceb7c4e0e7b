"""GenBank, EMBL, GFF3 and 2bit give the index that their FASTA download gives."""

import gzip
import lzma
import re
import struct

import pytest
from anx import index_bytes
from texts import fasta

from anchorindex import AnchorIndexError, Index, read_patterns


def grouped(letters, at):
    return " ".join(letters[i : i + 10] for i in range(at, min(at + 60, len(letters)), 10))


def genbank(records):
    entries = []
    for name, letters in records.items():
        text = letters.decode().lower()
        entries += [
            f"LOCUS       locus_{name[:4]}_with_a_long_name{len(text):>8} bp DNA circular",
            f"DEFINITION  Some\n            thing.\nACCESSION   {name[:-2]}\nVERSION     {name}  "
            "GI:7",
            "FEATURES             Location/Qualifiers\n     CDS             odd(1..",
            '                     /note="never closed',
            "ORIGIN      ",
            *(f"{at + 1:>9} {grouped(text, at)}" for at in range(0, len(text), 60)),
            "//\n",
        ]
    return "\n".join(entries).encode()


def embl(records):
    entries = []
    for name, letters in records.items():
        text = letters.decode().lower()
        entries += [
            f"ID   {name[:-2]}; SV {name[-1]}; linear; DNA; STD; PRO; {len(text)} BP.\nXX",
            f"AC   {name[:-2]};\nDE   Some\nDE   thing.\nFH   Key             Location/Qualifiers",
            f"FT   source          1..9\nXX\nSQ   Sequence {len(text)} BP;",
            *(
                f"     {grouped(text, at):<66}{min(at + 60, len(text)):>9}"
                for at in range(0, len(text), 60)
            ),
            "//",
        ]
    return "\n".join(entries).encode() + b"\n"


def gff(records):
    return b"##gff-version 3\nc\tx\tCDS\t1\t30\t.\t+\t0\tID=a>b\n##FASTA\n" + fasta(records)


def two_bit(records):
    """As UCSC describes it, with the first 5 bases of each record masked."""
    index, bodies = b"", b""
    for name, letters in records.items():
        offset = 16 + sum(5 + len(other) for other in records) + len(bodies)
        index += struct.pack(f"<B{len(name)}sI", len(name), name.encode(), offset)
        gaps = [match.span() for match in re.finditer(b"N+", letters)]
        numbers = [
            len(letters),
            len(gaps),
            *(a for a, _ in gaps),
            *(b - a for a, b in gaps),
            1,
            0,
            5,
            0,
        ]
        digits = (letters + b"T" * (-len(letters) % 4)).translate(
            bytes.maketrans(b"TCAGN", b"01230")
        )
        bodies += struct.pack(f"<{len(numbers)}I", *numbers) + bytes(
            int(digits[at : at + 4], 4) for at in range(0, len(digits), 4)
        )
    return struct.pack("<4I", 0x1A412743, 0, len(records), 0) + index + bodies


WRITERS = [genbank, embl, gff, two_bit]


@pytest.fixture
def records(genome):
    return {"AB000001.2": genome["chr1"][:1501], "AB000002.1": genome["chr2"][700:1100]}


@pytest.mark.parametrize("write", WRITERS)
def test_the_same_index_as_from_fasta(records, folder, write):
    content = write(records)
    windows = content if write is two_bit else b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n")
    for form in (content, gzip.compress(content), lzma.compress(windows)):
        (folder / "input").write_bytes(form)
        assert index_bytes("input") == index_bytes(records)
    assert index_bytes("input", regions=["AB000002.1:5-300"]) == index_bytes(
        records, regions=["AB000002.1:5-300"]
    )
    assert {name: text.upper().encode() for name, text in read_patterns("input")} == records


def test_names(records, folder):
    uniprot = b"ID   INS_HUMAN   Reviewed;   12 AA.\nAC   P01308; Q5EEX2;\n"
    uniprot += b"SQ   SEQUENCE   12 AA;\n     MALWMRLLPL LA\n//\n"
    local = re.sub(rb"(VERSION|ACCESSION).*", rb"\1   .", genbank(dict([records.popitem()])))
    for content, options, name in (
        (uniprot, {}, "sp|P01308|INS_HUMAN"),
        (local, {}, "locus_AB00_with_a_long_name"),
        (genbank(records), {"full_names": True}, "AB000001.2 Some thing"),
        (embl(records), {"full_names": True}, "AB000001.2 Some thing"),
    ):
        (folder / "input").write_bytes(content)
        assert Index.build("input", **options).record_names == (name,)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", [genbank, embl, two_bit])
def test_a_cut_off_file_is_refused(records, folder, cli, write):
    content = write(records)
    for size in (30, 300, len(content) - 90, len(content) - 5):
        (folder / "input").write_bytes(content[:size])
        assert cli("build", "input").refused(1, "input", "download it again")


def test_a_record_without_its_sequence_is_refused(records, folder, cli):
    (folder / "input").write_bytes(
        re.sub(rb"(?s)ORIGIN.*?//", b"CONTIG      join(A.1:1..9)\n//", genbank(records))
    )
    assert cli("build", "input").refused(1, "input, line 1", "holds no sequence")
    (folder / "input").write_bytes(gff(records) + b"ACGT7\n")
    assert cli("build", "input").refused(1, "input, line 39")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", WRITERS)
def test_fuzzed_files_are_read_or_refused(rng, records, folder, write):
    seed, outcomes = write({name: letters[170:300] for name, letters in records.items()}), set()
    for _ in range(150):
        data = bytearray(seed)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 1, 30])] = rng.choices(
                b"\n /1\0\xffA", k=rng.choice([0, 1, 1, 2])
            )
        (folder / "fuzz").write_bytes(data)
        try:
            outcomes.add(bool(Index.build("fuzz", threads=1).record_names))
        except AnchorIndexError as error:
            outcomes.add(False)
            assert str(error).startswith("fuzz") and "\n" not in str(error)
    assert outcomes == {True, False}
