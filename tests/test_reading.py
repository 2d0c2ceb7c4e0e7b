"""Awkward files give the clean file's result, and broken ones are refused."""

import bz2
import gzip
import io
import lzma
import os
import struct
import sys
import tarfile
import threading
import zlib

import oracles
import pytest
from anx import index_bytes
from texts import PROTEIN, TINY, USUAL, fasta, fastq, random_text, sized

from anchorindex import (
    AnchorIndexError,
    Index,
    InputError,
    InputWarning,
    read_patterns,
    write_counts,
    write_hits,
)
from anchorindex.reading.files import file_input
from anchorindex.reading.patterns.files import whole_records
from anchorindex.reading.sequences.lines import Expected
from anchorindex.reading.sequences.parser import FASTQ
from anchorindex.reading.sequences.records import Parser
from anchorindex.reading.settings import Settings
from anchorindex.reading.streams.blocks import BLOCK_BYTES, Blocks
from anchorindex.reading.streams.head import HEAD_BYTES
from anchorindex.reading.streams.sources import as_narrow_text, open_source
from anchorindex.text.names import each_name

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def bgzip(data, end_block=True):
    pieces = [data[i : i + 900] for i in range(0, len(data), 900)] + [b""] * end_block
    blocks = []
    for piece in pieces:
        deflated = zlib.compress(piece, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack(
            "<H", len(deflated) + 25
        )
        blocks.append(header + deflated + struct.pack("<II", zlib.crc32(piece), len(piece)))
    return b"".join(blocks)


def on_lines(change, headers=False):
    def apply(data):
        lines = data.splitlines()
        return b"\n".join(change(x) if x.startswith(b">") == headers else x for x in lines) + b"\n"

    return apply


def in_two(compress):
    return lambda data: compress(data[:777]) + compress(data[777:])


CODECS = {
    "gzip": gzip.compress,
    "bgzip": bgzip,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
}
VARIANTS = {
    **CODECS,
    **{f"two {name} members": in_two(compress) for name, compress in CODECS.items()},
    "compressed twice": lambda data: gzip.compress(gzip.compress(data)),
    "padded xz": lambda data: lzma.compress(data) + bytes(8),
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "CR": lambda data: data.replace(b"\n", b"\r"),
    "BOM": lambda data: b"\xef\xbb\xbf" + data,
    "BOM from cat": lambda data: data.replace(b">", b"\xef\xbb\xbf>"),
    "UTF-16": lambda data: data.replace(b"\n", b"\r\n").decode().encode("utf-16"),
    "UTF-16 without BOM": lambda data: data.decode().encode("utf-16-be"),
    "UTF-32": lambda data: data.decode().encode("utf-32"),
    "no final newline": bytes.rstrip,
    "blank lines": lambda data: b"\n \n" + data.replace(b"\n", b"\n\n\t\n"),
    "ragged": on_lines(lambda line: line[:7] + b"\n" + line[7:]),
    "one line": lambda data: (
        on_lines(lambda x: b"\0" + x + b"\0", True)(data).replace(b"\n", b"").replace(b"\0", b"\n")
    ),
    "spaces and tabs": on_lines(lambda line: b" " + line[:10] + b" \t" + line[10:] + b"\xc2\xa0"),
    "comments": lambda data: b"# made by > me\n" + data.replace(b"\n", b"\n; 1 > 0\n"),
    "long opening comments": lambda data: b"; a comment\n" * 7000 + data,
    "UTF-8 description": on_lines(lambda line: line + " Zürich ✓".encode(), True),
    "Latin-1 description": on_lines(lambda line: line + b"\tZ\xfcrich", True),
    "> in a header": on_lines(lambda line: line + b" A>G >x", True),
    "space after >": lambda data: data.replace(b">", b"> "),
    "soft-masked": on_lines(lambda line: line[:30].lower() + line[30:]),
    "RNA": on_lines(lambda line: line.replace(b"T", b"U")),
}


def written_rows(write, index, path, **options):
    output = io.BytesIO()
    write(index, read_patterns(path), output, **options)
    return [line.split("\t") for line in output.getvalue().decode().splitlines()]


@pytest.fixture
def in_small_blocks(indexed):
    return sized(Index.load("genome.anx"), USUAL, read_bytes=7)


@pytest.mark.parametrize("variant", ["RNA", "compressed twice", "UTF-16"])
def test_no_block_is_larger_than_asked_for(genome, folder, variant):
    (folder / "a").write_bytes(VARIANTS[variant](fasta(genome)))
    source = as_narrow_text("a", open_source("a", 7))
    source.peek(1000)
    assert max(map(len, source)) == 7


@pytest.mark.parametrize("variant", VARIANTS)
def test_same_result_as_the_clean_file(variant, indexed, folder, cli, in_small_blocks):
    reads = {f"p{i}": indexed["chr1"][i * 90 :][:130] for i in range(8)}
    (folder / "référence one.txt").write_bytes(VARIANTS[variant](fasta(indexed)))
    (folder / "patterns").write_bytes(VARIANTS[variant](fasta(reads)))
    for size in (None, 7):
        assert index_bytes(folder / "référence one.txt", read_bytes=size) == index_bytes(indexed)
    expected = [
        [record, str(start), str(end), name, "0", strand]
        for name, read in reads.items()
        for record, start, end, strand in oracles.hits(indexed, read)
    ]
    assert cli("query", "-x", "genome.anx", "-f", "patterns", "--format", "bed").rows == expected
    assert written_rows(write_hits, in_small_blocks, "patterns", format="bed") == expected


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_that_goes_on_past_its_head(rng, folder, variant):
    records = {f"r{i}": random_text(rng, 1000) for i in range(HEAD_BYTES // 1000 + 5)}
    (folder / "long").write_bytes(VARIANTS[variant](fasta(records)))
    assert index_bytes("long", read_bytes=999) == index_bytes(records)
    index = sized(Index.load("built.anx"), USUAL, read_bytes=999)
    expected = [[name, "0", "1000", name, "0", "+"] for name in records]
    assert written_rows(write_hits, index, "long", format="bed") == expected


def test_fastq(indexed, folder, cli, in_small_blocks):
    read = indexed["chr1"][:80]
    multi_line = b"@split x\n%s\n%s\n+split x\n%s\n+%s\n" % (
        read[:50],
        read[50:],
        b"@" * 40,
        b"#" * 39,
    )
    content = (
        fastq({"first": read, "empty": b""}) + multi_line + b"\n@\n%s\n+\n%s" % (read, b">" * 80)
    )
    expected = [["first", "1"], ["empty", "0"], ["split", "1"], ["pattern_4", "1"]]
    for line_end in (b"\n", b"\r\n"):
        (folder / "reads").write_bytes(content.replace(b"\n", line_end))
        assert cli("query", "-f", "reads", "--count").rows[1:] == expected
        assert written_rows(write_counts, in_small_blocks, "reads")[1:] == expected
    (folder / "genome.fq").write_bytes(fastq(indexed))
    assert (
        index_bytes("genome.fq") == index_bytes("genome.fq", read_bytes=7) == index_bytes(indexed)
    )


@pytest.mark.parametrize("qualities", [False, True])
@pytest.mark.parametrize("full_names", [False, True])
def test_whole_reads_are_parsed_as_a_byte_at_a_time(rng, qualities, full_names):
    """In blocks below a vector's size no record is taken in one go."""

    def parsed(content, size):
        how = Settings(qualities=qualities, full_names=full_names)
        blocks = (content[at : at + size] for at in range(0, len(content), size))
        try:
            chunks = list(Parser("", FASTQ, how, Expected(False, False)).chunks(blocks))
        except InputError as error:
            return str(error)
        letters, starts = b"", []
        for chunk in chunks:
            starts += (len(letters) + chunk.starts).tolist()
            letters += chunk.letters.tobytes()
        scores = b"".join(chunk.qualities.tobytes() for chunk in chunks if qualities)
        names = [name for chunk in chunks for name in each_name(chunk.names)]
        return letters, scores, starts, names, [n for chunk in chunks for n in chunk.lines]

    for _ in range(100):
        end, reads = rng.choice([b"\n", b"\n", b"\r\n", b"\r"]), []
        for _ in range(4):
            name, size = b"r" * rng.choice([1, 63, 64, 70]), rng.choice([0, 1, 63, 64, 65, 150])
            header = name + rng.choice([b"", b" 1:N", b"\tx"])
            scores = bytes(rng.choices(b"@+>FI~!", k=size))
            reads.append((b"@" + header, random_text(rng, size), rng.choice([b"+", b"+r"]), scores))
        content = bytearray(b"".join(line + end for read in reads for line in read))
        letters, scores, *_ = parsed(bytes(content), len(content))
        assert letters == b"".join(read[1] for read in reads)
        assert scores == b"".join(read[3] for read in reads) * qualities
        for _ in range(rng.randrange(3)):
            at = rng.choice([rng.randrange(len(content)), content.find(end, rng.randrange(200))])
            content[at : at + rng.randrange(2)] = rng.choice([b"", b"\n", b"\r", b" ", b"A", b"+"])
        assert parsed(bytes(content), len(content)) == parsed(bytes(content), 50)


def test_one_pattern_a_line(indexed, folder, cli, in_small_blocks):
    read = indexed["chr1"][:80]
    (folder / "list").write_bytes(b"# probes\n%s\r\n\n  %s %s\nACGTN" % (read, read[:9], read[9:]))
    counts = cli("query", "C" * 40, "-f", "list", "--count").rows[1:]
    assert counts == [
        ["pattern_1", "0"],
        ["pattern_2", "1"],
        ["pattern_3", "1"],
        ["pattern_4", "0"],
    ]
    assert in_small_blocks.count_many(read_patterns("list")).tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    "form", [b"%s\r\n", b"@\n%s\n+\n" + b"@" * 80 + b"\n"], ids=["lines", "fastq"]
)
def test_reads_that_go_on_past_the_head(indexed, folder, in_small_blocks, form):
    count = HEAD_BYTES // 80
    (folder / "reads").write_bytes(form % indexed["chr1"][:80] * count)
    assert in_small_blocks.count_many(read_patterns("reads")).tolist() == [1] * count


@pytest.mark.parametrize("content", [b"", b"\n\n", gzip.compress(b"", mtime=0), b"# nothing\n"])
def test_an_empty_pattern_file_is_an_empty_result(indexed, folder, cli, content):
    (folder / "none").write_bytes(content)
    assert cli("query", "-f", "none") == (0, "seqID\tpatternName\tstrand\tstart\tend\n", "")


def test_names_in_either_encoding(folder):
    (folder / "a.fa").write_bytes(">Zürich x\nACGT\n".encode() + ">Köln\nACGT\n".encode("latin-1"))
    assert Index.build("a.fa").record_names == ("Zürich", "Köln")


def test_odd_records_keep_names_and_coordinates(rng, folder):
    sequence = random_text(rng, 200)
    odd = [b"", b"N" * 100, b"ACG"]
    records = {f"r{i}": letters for i, letters in enumerate([*odd, b"NN" + sequence, *odd[::-1]])}
    (folder / "a.fa").write_bytes(fasta(records))
    index = Index.build("a.fa")
    assert index.record_names == tuple(records)
    for pattern in (sequence[5:], b"ACG"):
        assert index.locate(pattern) == oracles.hits(records, pattern)


def test_a_named_pipe_is_opened_once(genome, folder):
    os.mkfifo("pipe")
    writer = threading.Thread(
        target=(folder / "pipe").write_bytes, args=[gzip.compress(fasta(genome))]
    )
    writer.start()
    assert index_bytes("pipe", regions=["chr1", "chr2"]) == index_bytes(genome)
    writer.join()


def test_several_files(genome, folder):
    for name, letters in genome.items():
        (folder / name).write_bytes(fasta({name: letters}).rstrip())
    assert index_bytes(list(genome)) == index_bytes("genome.fa")


@pytest.mark.parametrize("tail", [b"junk\n", bytes(700)])
def test_trailing_bytes_get_a_warning(genome, folder, cli, tail):
    (folder / "a.gz").write_bytes(gzip.compress(fasta(genome)) + tail)
    with pytest.warns(InputWarning, match="a.gz: ignored trailing bytes"):
        assert index_bytes("a.gz") == index_bytes(genome)
    code, _, err = cli("build", "a.gz", "-q")
    assert (code, err.count("\n"), err[:27]) == (0, 1, "anchorindex: warning: a.gz:")


@pytest.mark.parametrize("codec", CODECS)
def test_broken_compression_is_refused(genome, folder, cli, codec):
    whole = CODECS[codec](fasta(genome))
    flipped = whole[:500] + bytes([whole[500] ^ 4]) + whole[501:]
    for content in (whole[:600], whole[:-1], whole + whole[:1], whole + whole[:20], flipped):
        (folder / "bad.fa").write_bytes(content)
        outcome = cli("build", "bad.fa")
        assert outcome.refused(1, "bad.fa")
        assert "truncated" in outcome.err or "corrupt" in outcome.err
    assert sorted(os.listdir()) == ["bad.fa", "genome.fa"]


def tar_of(data):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        member = tarfile.TarInfo("a.fa")
        member.size = len(data)
        tar.addfile(member, io.BytesIO(data))
    return archive.getvalue()


REFUSED = {
    "bgzip without its end": (bgzip(b">a\nACGT\n", end_block=False), "end block"),
    "glued header": (b">a\nACGT\r\nACGT>b\nACGT\n", "line 3", "glued"),
    "cut-off quality": (b"@a\nACGT\n+\nIIII\n@b\nACGT\n+\nII", "line 5", "cut off"),
    "no quality": (b"@a\nACGT\n@b\nACGT\n+\nIIII\n", "line 3", "cut off"),
    "only a FASTQ header": (b"@a\nACGT\n+\nIIII\n@b", "line 5", "cut off"),
    "long quality": (b"@a\nACGT\n+\nIIIII\n", "line 4", "differ in length"),
    "stray FASTQ line": (b"@a\nACGT\n+\nIIII\nIIII\n", "line 5", "header"),
    "digits": (b">a\n\n1 ACGT\n", "line 3", "'1'"),
    "zeros from a crash": (b">a\nACGT\0\0\0", "line 2", "0x00"),
    "long name": (b">" + b"A" * 70_000 + b"\nACGT\n", "line 1", "65,536"),
    "cut-off UTF-16": (">a\nACGT\n".encode("utf-16")[:-1], "UTF-16"),
    "GenBank": (b"LOCUS       NC_001422  5386 bp    DNA\nORIGIN\n", "broken GenBank"),
    "PHYLIP": (b" 2 12\nHuman     ACGTACGTACGT\n", "PHYLIP"),
    "Latin-1 in a sequence": (b">a\nAC\xbbGT\n", "line 2", "0xbb"),
    "bzip2 with a corrupt second stream": (bz2.compress(b">a\nACGT\n") + b"BZx9", "corrupt"),
    "EMBL": (b"ID   X56734; SV 1; linear\n", "EMBL"),
    "SAM": (b"@HD\tVN:1.6\n@SQ\tSN:a\tLN:4\n", "SAM", "samtools fasta"),
    "SAM without header": (b"r\t0\ta\t1\t60\t4M\t*\t0\t0\tACGT\tIIII\n", "SAM"),
    "BAM": (bgzip(b"BAM\1\0\0\0\0"), "BAM", "samtools fasta"),
    "VCF": (b"##fileformat=VCFv4.2\n#CHROM\n", "VCF"),
    "GFF": (b"##gff-version 3\n", "GFF"),
    "BED": (b"chr1\t5\t10\n", "BED"),
    "tar": (tar_of(b">a\nACGT\n"), "tar archive", "unpack"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused_as_reference_and_as_patterns(indexed, folder, cli, case):
    content, *words = REFUSED[case]
    (folder / "bad").write_bytes(content)
    assert cli("build", "bad").refused(1, "bad", *words)
    assert cli("query", "-f", "bad").refused(1, "bad", *words)
    assert sorted(os.listdir()) == ["bad", "genome.anx", "genome.fa"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (b">a\n>b\n", "empty"),
        (b">a\nAC\n>\nAC\n", "line 3: the header has no name"),
        (b"\nMy genome\n>a\nACGT\n", "line 2: a FASTA header"),
        (b"human mtDNA\n" + b"ACGTTGCA" * 20, "line 1: a FASTA header"),
        (
            b"insulin\nMALWMRLLPLLALLALWGPDPAAAFVNQHLCGSHLVEALYLVCGERGFFYTPKT",
            "line 1: a FASTA header",
        ),
        (b"        1 gatcctccat atacaacggt\n       21 atctccacct caggtttaga\n", "line 1: '1'"),
        (b"<html>Not found</html>\n", "line 1: a FASTA header"),
    ],
)
def test_refused_references(folder, cli, content, message):
    (folder / "bad.fa").write_bytes(content)
    assert cli("build", "bad.fa").refused(1, "bad.fa", message)


def test_duplicate_names(folder, cli):
    (folder / "a.fa").write_bytes(b">x 1\nAAAA\n>x_2\nCCCC\n")
    (folder / "b.fa").write_bytes(b">y\nGGGA\n>x 2\nAGAG\n>x\nAGGT\n")
    assert cli("build", "a.fa", "b.fa").refused(
        1, "a.fa, line 1", "b.fa, line 3", "--rename-duplicates"
    )
    index = Index.build(["a.fa", "b.fa"], rename_duplicates=True)
    assert index.record_names == ("x", "x_2", "y", "x_3", "x_4")
    assert index.locate("AGAG") == [("x_3", 0, 4, "+")]


def test_a_pattern_past_the_limit(folder):
    (folder / "long").write_bytes(b">p\n" + b"A" * 2_000_001)
    sizes = TINY._replace(block_bytes=4096)
    label, _, chunks = file_input("long", Settings(for_patterns=True, sizes=sizes))
    with pytest.raises(InputError, match=r"long, line 1.*longer than"):
        list(whole_records(label, chunks, sizes, longest=2_000_000))


def test_auto_alphabet(rng, folder):
    dna, protein = random_text(rng, 3000), random_text(rng, 3000, PROTEIN)
    cases = [
        ("dna", fasta({"a": b"N" * 3_000_000 + dna})),
        ("dna", fasta({"a": random_text(rng, 500, b"ACGTRYKMSWBDHVN")})),
        ("dna", dna.lower() + b"\n"),
        ("dna", dna + "\u00a0\n\x1a".encode()),
        ("protein", fasta({"a": b"X" * 100_000 + protein})),
        ("dna", b"N" * 100_000 + b"\n" + dna),
        ("protein", fasta({"like dna": b"GATTACA", "b": protein})),
        ("protein", fasta({"a": b"MKVHASTW"})),
        ("protein", fasta({"a": protein.lower() + b"*"})),
        ("protein", protein[:60] + b"\n" + protein[60:]),
        ("text", b"It was the best of times, it was the worst of times.\n"),
        ("text", b"a cat sat in the hall\n"),
        ("text", b"# Title\n\nSome *words*.\n"),
        ("text", bytes(range(256))),
    ]
    for expected, content in cases:
        (folder / "input").write_bytes(content)
        assert Index.build("input").info()["alphabet"] == expected, content[:40]


def test_a_sequence_without_header_is_named_after_its_file(rng, folder):
    dna = random_text(rng, 100)
    (folder / "my plasmid.seq").write_bytes(dna[:50] + b"\r\n" + dna[50:])
    assert Index.build("my plasmid.seq").locate(dna[10:]) == [("my_plasmid", 10, 100, "+")]


def test_mixed_alphabets_are_not_silent(rng, folder, cli):
    dna, protein = (
        fasta({"d": random_text(rng, 2_000_000)}),
        fasta({"p": random_text(rng, 99, PROTEIN)}),
    )
    for name, content in (("d.fa", dna), ("p.fa", protein), ("both.fa", dna + protein)):
        (folder / name).write_bytes(content)
    assert cli("build", "d.fa", "p.fa").refused(1, "p.fa", "--alphabet")
    assert "--alphabet protein" in cli("build", "both.fa", "-q").err


def test_text_is_raw_bytes(folder, cli):
    (folder / "a b.txt").write_bytes(b"\xef\xbb\xbf>To be,\r\nor not to be # or")
    (folder / "lines").write_bytes(b">To be\r\n to be \n# or\nTO BE\n")
    assert cli("build", "a b.txt", "--alphabet", "text", "-l", 4, "-q").code == 0
    assert cli("query", "-f", "lines").rows[1:] == [
        ["a b.txt", "pattern_1", "+", "4", "9"],
        ["a b.txt", "pattern_2", "+", "19", "25"],
        ["a b.txt", "pattern_3", "+", "26", "29"],
    ]


def test_fuzzed_inputs_are_read_or_refused(rng, indexed, folder, cli):
    reads = {f"r{i}": random_text(rng, rng.randrange(90)) for i in range(5)}
    seeds = [fasta(reads, 70), fastq(reads), b"\n".join(reads.values())]
    codes = set()
    for _ in range(250):
        data = bytearray(rng.choice([bytes, bytes, gzip.compress, bgzip])(rng.choice(seeds)))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 30, 999])] = rng.choices(
                b"\r\n\n>@+; \0\xffA", k=rng.randrange(3)
            )
        (folder / "fuzz").write_bytes(data)
        for outcome in (cli("build", "fuzz", "-o", "out", "-q"), cli("query", "-f", "fuzz")):
            codes.add(outcome.code)
            assert outcome.code == 0 or outcome.err.splitlines()[-1].startswith(
                "anchorindex: error: fuzz"
            )
    assert codes == {0, 1}


def test_what_was_looked_at_is_still_read_in_small_blocks():
    source = Blocks([bytes(BLOCK_BYTES)] * 4)
    source.peek(3 * BLOCK_BYTES)
    assert list(map(len, source)) == [BLOCK_BYTES] * 4


@pytest.mark.parametrize(
    "options",
    [{"source": io.StringIO(">a")}, {"source": 7}, {"source": {"a": "A"}, "regions": [("a", 1)]}],
)
def test_arguments_of_the_wrong_type(options):
    with pytest.raises(AnchorIndexError):
        Index.build(**options)
