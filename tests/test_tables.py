"""Tables and oligo notation, as people save and type them."""

import gzip
import io

import openpyxl
import pytest
from test_reading import written_rows
from texts import PROTEIN, USUAL, random_text, sized

from anchorindex import AnchorIndexError, Index, read_patterns, write_hits

FWD, REV = "GATTACAGGCTTAACCGTAGCTAGGATCCA", "TTGACCGATAGGCATCGAATCCGGTTAAGC"
PAIRS = [("fwd", FWD), ("rev", REV)]


@pytest.fixture
def ref(folder):
    Index.build({"chr": FWD + REV + "CCATGAGTTCAGACTGGCAAATCTGGAACG"}, 16).save("ref.anx")


def filled(template, encoding="utf-8"):
    return template.replace("FWD", FWD).replace("REV", REV).encode(encoding)


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


TABLES = {
    "csv": filled("name,sequence\r\nfwd,FWD\r\nrev,REV\r\n"),
    "tsv": filled("name\tsequence\nfwd\tFWD\nrev\tREV"),
    "no header": filled("fwd\tFWD\nrev\tREV\n"),
    "sequence first": filled("FWD,fwd\rREV,rev\r"),
    "semicolons and Latin-1": filled(
        "sep=;\n;;\n;Größe;Name;Sequenz\n;1,5;fwd;FWD\n;;;\n;2,5;rev;REV\n", "latin-1"
    ),
    "UTF-16": filled("Name\tSeq (5\u2019-3\u2019)\nfwd\tFWD\nrev\tREV\n", "utf-16"),
    "a title and notes": filled(
        '\ufeffPrimers for PCR, 2026,,\n,,\nNote,Oligo,ID\n"a, b\nc",FWD,fwd\n,"REV",rev\n'
    ),
    "R": filled('"","id","dna"\n"1","fwd","FWD"\n"2","rev","REV"\n'),
    "R without a corner": filled('"name"\t"seq"\n"1"\t"fwd"\t"FWD"\n"2"\t"rev"\t"REV"\n'),
    "spaces": filled("fwd  FWD\n rev REV\n"),
    "a commented header": filled("# made today\n#name,seq\nfwd, FWD \n# between\nrev,REV\n"),
    "a vendor's": filled(
        "Well,Sequence Name,Sequence,Scale\nA1,fwd,/5Phos/FWD,25nm\nA2,rev,5'-REV-3',25nm\n"
    ),
    "primer BED": filled("chr\t0\t30\tfwd\t1\t+\tFWD\nchr\t30\t60\trev\t1\t-\tREV\n"),
    "compressed": gzip.compress(filled("name,sequence\nfwd,FWD\nrev,REV\n")),
    "workbook": workbook(
        [["About"], ["Made", 2026]],
        [
            ["Primers"],
            [],
            [None, "Name", "Tm", "Sequence"],
            [None, "fwd", 60.5, FWD],
            [],
            [None, "rev", 61, REV],
        ],
    ),
    "two sheets": workbook([PAIRS[0]], [PAIRS[1]]),
}


@pytest.mark.parametrize("case", TABLES)
def test_a_table_serves_as_patterns_and_as_a_reference(ref, folder, cli, case):
    (folder / "table").write_bytes(TABLES[case])
    found = cli("query", "-f", "table")
    assert found.rows[1:] == [["chr", "fwd", "+", "1", "30"], ["chr", "rev", "+", "31", "60"]]
    assert "sequences from column" in found.err and "warning" not in found.err
    index = Index.build("table", 16)
    assert [(name, index.fetch(name)) for name in index.record_names] == PAIRS


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("FWD\t12\nREV\t7\n", [("pattern_1", FWD), ("pattern_2", REV)]),
        ("FWD 12\nREV 7\n", [("pattern_1", FWD), ("pattern_2", REV)]),
        ("Sequence\nFWD\n", [("pattern_1", FWD)]),
        ('"FWD"\n"REV"\n', [("pattern_1", FWD), ("pattern_2", REV)]),
        (
            "gene,Forward primer,Reverse primer\nGATA 1,FWD,REV\n",
            [("GATA_1_Forward_primer", FWD), ("GATA_1_Reverse_primer", REV)],
        ),
        ("FWD\tREV\n", [("t_1_column1", FWD), ("t_1_column2", REV)]),
        ("id,fwd,rev,probe\n7,FWD,REV,FWD\n", [("7_fwd", FWD), ("7_rev", REV), ("7_probe", FWD)]),
        ("EcoRI,GAATTC\nHinfI,GANTC\n", [("EcoRI", "GAATTC"), ("HinfI", "GANTC")]),
        (
            "gene,peptide\nACTB,DDDIAALVVDNGSGMCK\nINS,FVNQHLCGSHLVEALY\n",
            [("ACTB", "DDDIAALVVDNGSGMCK"), ("INS", "FVNQHLCGSHLVEALY")],
        ),
    ],
)
def test_which_columns_are_taken(folder, content, expected):
    (folder / "t").write_bytes(filled(content))
    assert list(read_patterns("t")) == expected


def test_options_name_columns_and_ambiguous_tables_are_refused(ref, folder, cli):
    (folder / "t").write_bytes(filled("x,y,z,who\nFWD,REV,FWD,me\n"))
    assert cli("query", "-f", "t").refused(1, "--sequence-column", "1 'x', 2 'y', 3 'z', 4 'who'")
    assert cli("build", "t").refused(1, "--sequence-column")
    assert cli("query", "-f", "t", "--sequence-column", "Y").rows[1] == [
        "chr",
        "me",
        "+",
        "31",
        "60",
    ]
    assert list(read_patterns("t", sequence_columns=[1], name_column="y")) == [(REV, FWD)]
    assert cli("query", "-f", "t", "--sequence-column", "w").refused(1, "no column 'w'", "4 'who'")
    (folder / "t").write_text("name,value\nalpha,1\n")
    assert cli("query", "-f", "t").refused(1, "no column holds dna", "2 'value'")
    assert Index.build("t").info()["alphabet"] == "text"
    assert Index.build(
        "t", 3, alphabet="text", sequence_columns="name", name_column=2
    ).record_names == ("1",)


def test_no_row_is_lost_in_silence(ref, folder, cli):
    (folder / "t").write_bytes(
        filled("name,sequence\nnew,TBD\nfwd,FWD\nold,not ordered\nrev,REV\n")
    )
    found = cli("query", "-f", "t")
    assert (
        len(found.rows) == 3
        and "t, line 2: skipped a cell that holds no sequence (and 1 more" in found.err
    )
    (folder / "t").write_bytes(filled("name,sequence\nKöln\0,FWD\n", "latin-1"))
    found = cli("query", "-f", "t")
    assert found.rows[1][1] == "Köln\\x00" and "line 2: names that are not UTF-8" in found.err
    (folder / "t").write_bytes(filled("fwd,FWD7\nrev,REV\n"))
    found = cli("query", "-f", "t")
    assert len(found.rows) == 2 and f"t, line 1: skipped the cell '{FWD}7'" in found.err


def test_a_table_of_long_sequences_and_one_of_proteins(rng, folder):
    for letters, alphabet in ((b"ACGT", "dna"), (PROTEIN, "protein")):
        records = {name: random_text(rng, 200_000, letters).decode() for name in "ab"}
        (folder / "t").write_text("".join(f"{text}\t{name}\n" for name, text in records.items()))
        index = Index.build("t")
        assert (index.info()["alphabet"], {n: index.fetch(n) for n in index.record_names}) == (
            alphabet,
            records,
        )


OLIGOS = [
    "5'-GATTACAGGCTTAACC-3'",
    "5\u2019 GAT TAC AGG CTT AAC C 3\u2019",
    "5\u2032–GATTACAGGCTTAACC–3\u2032",
    "/5Phos/GATTACAGGCTTAACC",
    "/56-FAM/GATTACAGG/ZEN/CTTAACC/3IABkFQ/",
    "G*A*TTACAGGCTTAA*C*C",
    "5'-[6FAM]GATTACAGGCTTAACC[BHQ1]-3'",
    "5\u00b4-FAM-GAT-TAC-AGG-CTT-AAC-C-BHQ1-3\u00b4",
]


@pytest.mark.parametrize("form", ["typed", "{}\n", ">p\r\n{}\r\n", "p,{}\n"])
def test_oligo_notation_is_dropped_with_one_note(ref, folder, cli, caplog, form):
    (folder / "p").write_text(
        "".join(form.replace("p", f"p{n}").format(o) for n, o in enumerate(OLIGOS))
    )
    found = cli("query", *(OLIGOS if form == "typed" else ["-f", "p"]))
    assert [row[2:] for row in found.rows[1:]] == [["+", "1", "16"]] * len(OLIGOS)
    assert found.err.count("dropped oligo notation") == 1
    if form != "typed":
        caplog.clear()
        with caplog.at_level("INFO", "anchorindex"):
            index = sized(Index.load("ref.anx"), USUAL, read_bytes=9)
            assert written_rows(write_hits, index, "p") == found.rows
        assert caplog.text.count("dropped oligo notation") == 1


@pytest.mark.parametrize(
    "label", ["/ideoxyI/", "/iMe-dC/", "/iSpC3/", "[A/G]", "/3ddC/", "/5Novel/"]
)
def test_a_typed_label_that_may_be_a_base_is_refused_by_name(ref, cli, label):
    oligo = f"GATTACAG{label}CTTAACC" if label[1] not in "35" else f"GATTACAG{label}"
    assert cli("query", oligo).refused(2, label)
    assert cli("query", "3'-GATTACA-5'").refused(2, "from 5' to 3'")
    assert cli("query", "/data/reads").refused(2, "file name")
    assert cli("query", f"R: {FWD}").refused(2, "':'")


@pytest.mark.parametrize("label", ["/iSpC3/", "[A/G]"])
def test_a_label_among_the_bases_refuses_a_line_and_skips_a_cell(ref, folder, cli, label):
    oligo = f"GATTACAG{label}CTTAACC"
    for content in (f">p\n\n{oligo}\n", f"GATTACA\nGATTACA\n{oligo}\n"):
        (folder / "p").write_text(content)
        found = cli("query", "-f", "p")
        assert found.code == 1 and f"p, line 3: the label {label}" in found.err
    (folder / "p").write_text(f"name,seq\na,{FWD}\nb,{oligo}\n")
    found = cli("query", "-f", "p")
    assert len(found.rows) == 2 and f"p, line 3: skipped the cell '{oligo}': the label" in found.err


@pytest.mark.filterwarnings("ignore::anchorindex.InputWarning")
def test_fuzzed_tables_are_read_or_refused(rng, folder):
    outcomes = set()
    for _ in range(400):
        data = bytearray(rng.choice(list(TABLES.values())))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 30])] = rng.choices(
                b"\r\n\",;\t /#'\0\xffA", k=rng.randrange(3)
            )
        (folder / "fuzz").write_bytes(data)
        for read in (lambda: list(read_patterns("fuzz")), lambda: Index.build("fuzz", threads=1)):
            try:
                outcomes.add(read() is not None)
            except AnchorIndexError as error:
                outcomes.add(False)
                assert str(error).startswith("fuzz") and "\n" not in str(error)
    assert outcomes == {True, False}
