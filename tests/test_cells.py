"""A cell is searched as the sequence that it means, or skipped with a warning."""

import re
from pathlib import Path

import pytest

from anchorindex import Index, InputWarning, read_patterns
from anchorindex.reading.tables.oligos import oligo_in, peptide_in

A, B = "GATTACAGGCTTAACCGTAGCTAG", "TTGACCGATAGGCATCGAATCCGG"
PEPTIDE = "LVDEMGSPEQCLTK"
TRIPLETS = " ".join(A[at : at + 3] for at in range(0, len(A), 3))

# These are spelled in what a sequence may hold, so they would be searched as they are.
IN_LETTERS = {
    f"FAM-{A}-BBQ": A,
    f"YY-{A}-DABCYL": A,
    f"TxRd-{A}-TAMRA": A,
    f"Texas Red - {A} - QSY": A,
    f"ABY-{TRIPLETS}-MGB": A,
    f"{TRIPLETS} TAMRA": A,
    f"FAM-{A[:9]}-ZEN-{A[9:]}-IBFQ": A,
    f"F {A}": A,
    f"R {TRIPLETS}": A,
    f"Rv {A}": A,
    f"{A} HPLC": A,
    "".join(f"r{base}" for base in A.replace("T", "U")): A.replace("T", "U"),
    f"mG*mA*mU*{A[3:]}": f"GAU{A[3:]}",
    f"{A[:12]}rA{A[13:]}": A,
    f"{A}dTdT": f"{A}TT",
    f"{A[:8]}I{A[9:]}": f"{A[:8]}N{A[9:]}",
    f"GCGC GGATCC {A}": f"GCGCGGATCC{A}",
    f"cacc {A}": f"cacc{A}",
    f"RGATCY {A}": f"RGATCY{A}",
    f"{'T' * 18} VN": f"{'T' * 18}VN",
    "TAM GAY TTY WSN GAR MGN Y": "TAMGAYTTYWSNGARMGNY",
    "GTGyCAGCmGCCGCGGTAA": "GTGyCAGCmGCCGCGGTAA",
    "gtgycagcmgccgcggtaa": "gtgycagcmgccgcggtaa",
    "GAYNNNNNNNNNNNNNNNNNNYAG": "GAYNNNNNNNNNNNNNNNNNNYAG",
}
WITH_MARKS = {
    f"R: {A}": A,
    f"GAPDH-F: 5'-{TRIPLETS}-3' (24 nt)": A,
    f"5'-ATTO 647N-{A}-BHQ-2-3'": A,
    f"/5Novel/{A}/3InvdT/": A,
    f"FAM/{A}/BHQ1": A,
    f"d({A})": A,
    f"'{A}": A,
    f"+G+A{A[2:12]}+A{A[13:]}": A,
    f"[+G]{A[1:5]}/iMe-dC/{A[6:]}": A,
    f"{A[:8]}/ideoxyI/{A[9:]}/3ddC/": f"{A[:8]}N{A[9:]}C",
}
UNREADABLE = [
    f"{A} {B}",
    f"{A}/{B}",
    f"{A}-{B}",
    f"{A}\n{B}",
    f"F: {A} R: {B}",
    f"{TRIPLETS}, {TRIPLETS}",
    f"3'-{A}-5'",
    f"R: 3'-{A}-5'",
    f"{A[:10]}?{A[11:]}",
    TRIPLETS.replace("AGG", "A?G"),
    f"{A}[A/G]",
    f"{A}/G",
    f"{A}(T)20",
    f"{A}-Spacer18-ACGTAC",
    f"6FAM{A}",
    f"FAM{A}",
    f"AMCA-{A}",
    "SYBR",
    "Human",
    "not a primer",
    '"',
]


def table(folder, cells):
    quoted = (text.replace('"', '""') for text in cells)
    (folder / "t").write_text(
        "name,sequence\n" + "".join(f'p{n},"{q}"\n' for n, q in enumerate(quoted))
    )


def letters_of(path):
    return [letters for _, letters in read_patterns(path)]


def test_an_oligo_is_found_by_its_shape_in_cells_lines_and_fasta(folder):
    for text, meant in (IN_LETTERS | WITH_MARKS).items():
        table(folder, [text])
        assert list(read_patterns("t")) == [("p0", meant)], text
        for content in (f"{B}\n{text}", f">b\n{B}\r\n>p\r\n{text}\r\n"):
            (folder / "t").write_text(content)
            assert letters_of("t") == [B, meant], content


def test_notation_in_letters_is_found_when_typed_and_far_into_a_file(folder, cli):
    Index.build({"chr": f"{A}CC{B}"}, 16).save("ref.anx")
    texts = [text for text, meant in IN_LETTERS.items() if meant.replace("U", "T") == A]
    texts.append(f"{A[:8]}I{A[9:]}")
    assert [row[1] for row in cli("query", "-d", "--count", *texts).rows[1:]] == ["1"] * len(texts)
    for text in texts[-2:]:
        (folder / "t").write_text(f">b\n{B}\n" * 40_000 + f">p\n{text}\n>b\n{B}\n")
        assert letters_of("t")[-2] == IN_LETTERS[text]


def test_the_lines_of_a_long_record_are_no_oligos(folder):
    lines = [f"{A}{B}CCrACGTACGTA", "GGATCAmGCATTAG"]
    (folder / "t").write_text("\n".join([">consensus", *lines]))
    assert letters_of("t") == ["".join(lines)]
    table(folder, ["\n".join([A + B + A, B + A + B, A])])
    assert letters_of("t") == [(A + B) * 3 + A]


@pytest.mark.parametrize("text", UNREADABLE)
def test_any_other_cell_is_skipped_by_line(folder, text):
    table(folder, [A, text, B])
    with pytest.warns(InputWarning, match="t, line 3: skipped"):
        assert list(read_patterns("t")) == [("p0", A), ("p2", B)]


def test_a_reference_keeps_its_gaps_and_foreign_letters_and_a_pattern_its_tail(folder):
    table(folder, [f"-{A}-{B}", f"{A}J{B}", f"FAM-{A}-BBQ"])
    with pytest.warns(InputWarning):
        assert Index.build("t", 8).record_lengths == (50, 49, 24)
    table(folder, [f"GGATCC-{A}", f"{A}."])
    assert letters_of("t") == [f"GGATCC{A}", A]


PEPTIDES = [
    "K.LVDEMGSPEQCLTK.A",
    "-.LVDEM[15.9949]GSPEQCLTK.-",
    "K.n[42.0106]LVDEM*GS#PEQCLTK.A",
    "_LVDEM(ox)GSPEQCLTK_",
    "_(Acetyl (Protein N-term))LVDEM(Oxidation (M))GSPEQCLTK_",
    "_LVDEMGSPEQC[Carbamidomethyl (C)]LTK_.2",
    "LVDEM(UniMod:35)GSPEQCLTK",
    "[K].LVDEmGSPEQcLTK.[A]",
    "(K)LVDEMGSPEQCLTK(A)",
    "[Acetyl]-LVDEM[+15.995]GSPEQCLTK/2",
    ".(Acetyl)LVDEMGSPEQCLTK.",
    "LVDEM+15.995GSPEQC+57.021LTK",
    "NH2-LVDEM<ox>GSPEQCLTK-COOH",
    "Ac-LVDEMGpSPEQCLTK-NH2",
]


def test_peptides_lose_their_flanks_and_modifications(folder, cli):
    Index.build({"p": f"MSTAK{PEPTIDE}AWNDYFHIRGG"}, 6).save("p.anx")
    table(folder, [*PEPTIDES, f"{PEPTIDE} AWNDYFHIR", "LVDE[MI]GSPEQCLTK"])
    found = cli("query", "-f", "t", "--count")
    assert found.rows[1:] == [[f"p{n}", "1"] for n in range(len(PEPTIDES))]
    assert "line 16: skipped" in found.err and "line 17: skipped" in found.err
    (folder / "t").write_text("\n".join(PEPTIDES[:2] + PEPTIDES[3:4]))
    assert [row[1] for row in cli("query", "-f", "t", "--count").rows[1:]] == ["1"] * 3
    assert cli("query", PEPTIDES[0], "--count").rows[1:] == [["pattern_1", "1"]]
    assert cli("query", PEPTIDES[2]).refused(2, "'['")
    (folder / "t").write_text(f"Sequence\tModified sequence\tId\n{PEPTIDE}\t{PEPTIDES[3]}\ta\n")
    assert cli("query", "-f", "t", "--count").rows[1:] == [["a", "1"]]


GUIDE, CONTEXT = A[4:], f"{A}TGGCCA"
LIBRARIES = {
    "Brunello": (
        "Target Gene ID\tTarget Gene Symbol\tTarget Transcript\tGenomic Sequence\tPosition of Base "
        "After Cut (1-based)\tStrand\tsgRNA Target Sequence\tTarget Context Sequence\tPAM Sequence"
        "\tExon Number\tRule Set 2 score\r"
        f"1\tA1BG\tNM_130786.3\tNC_000019.10\t58351502\tsense\t{GUIDE}\t{CONTEXT}\tTGG\t5\t0.6\r",
        "1",
        "left out column 8 ('Target Context Sequence') and 9 ('PAM Sequence')",
    ),
    "GeCKO": (f"gene_id,UID,seq\rA1BG,HGLibA_1,{GUIDE}\rA1BG,HGLibA_2,{GUIDE}\r", "HGLibA_1", ""),
    "TKOv3": (
        f"GENE\tSEQUENCE\tGUIDE_ID\nAAAS\t{GUIDE}\tchr12:5-24_AAAS_+\n",
        "chr12:5-24_AAAS_+",
        "",
    ),
    "Yusa": (
        f"gRNA_ID,Gene,Guide_sequence\nA1BG_ex3_19:5-8:-_5-1,A1BG,{GUIDE}\n",
        "A1BG_ex3_19:5-8:-_5-1",
        "",
    ),
    "names that quote the guide": (f"sgRNA,sequence\nDMD_{GUIDE},{GUIDE}\n", f"DMD_{GUIDE}", ""),
    "with and without the PAM": (
        f"id,Guide (no PAM),Target + PAM\ng,{GUIDE},{GUIDE}TGG\n",
        "g",
        "left out column 3 ('Target + PAM')",
    ),
    "an Infinium manifest": (
        "Illumina, Inc.\n[Heading]\nLoci Count ,1\n[Assay]\nIlmnID,Name,SNP,AlleleA_ProbeSeq,"
        "AlleleB_ProbeSeq,Forward_Sequence,SourceSeq,TopGenomicSeq\n"
        f"x-0,x,[A/G],{GUIDE},,{A}[CG]{B},{A}[A/G]{B},{A}[A/G]{B}\n",
        "x",
        "left out column 6 ('Forward_Sequence') and 7 ('SourceSeq') and 8 ('TopGenomicSeq')",
    ),
}


@pytest.mark.parametrize("library", LIBRARIES)
def test_of_a_library_the_guide_or_the_probe_is_taken(folder, caplog, library):
    content, name, said = LIBRARIES[library]
    (folder / "t").write_bytes(content.encode())
    with caplog.at_level("INFO", "anchorindex"):
        found = list(read_patterns("t"))
    assert (found[0][0], {letters for _, letters in found}) == (name, {GUIDE})
    assert said in caplog.text


def test_the_examples_of_the_manual():
    page = (Path(__file__).parent.parent / "docs/inputs.md").read_text()
    section = page.partition("## Oligos and peptides")[2].partition("\n## ")[0]
    rows = re.findall(r"(?m)^\| (`.*`) \| `(\w+)`", section)
    assert len(rows) == 5
    for written, meant in rows:
        read = peptide_in if "K" in meant else oligo_in
        assert {read(text) for text in re.findall("`(.*?)`", written)} == {meant}


@pytest.mark.parametrize("header", ["", "name,species,peptide\n"])
def test_words_that_are_spelled_in_bases_do_not_hide_peptides(folder, header):
    (folder / "t").write_text(f"{header}a,rat,{PEPTIDE}\nb,cat,AWNDYFHIR\nc,human,MSTAKEELF\n")
    assert [letters for _, letters in read_patterns("t")] == [PEPTIDE, "AWNDYFHIR", "MSTAKEELF"]
    (folder / "t").write_text("HINDIII,aagctt\nHINDIII,ttcgaa\n")
    assert [letters for _, letters in read_patterns("t")] == ["aagctt", "ttcgaa"]
