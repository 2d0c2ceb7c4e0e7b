"""Assays as people keep them."""

import gzip

import pytest
from test_tables import workbook

from anchorindex import InputError, InputWarning, UsageError
from anchorindex.reading.assays import Assay, Primer, assays_of, read_assays

OLIGOS = {
    "A": "GATTACAGGCTTAACCGTAG",
    "B": "TTGACCGATAGGCATCGAAT",
    "C": "CCATGAGTTCAGACTGGCAA",
    "D": "GTGYCAGCMGCCGCGGTAAT",
    "E": "AGGCTAGCATTCGGATACCA",
}
A, B, C, D, E = OLIGOS.values()


def read(folder, template, **options):
    (folder / "t").write_text(template.format(**OLIGOS, long=A + B + C + E))
    return read_assays("t", **options)


def brief(assays):
    """`x:AC/B/E` for forward primers A and C, the reverse primer B and the probe E."""
    keys = {letters: key for key, letters in OLIGOS.items()}
    return " ".join(
        f"{name}:" + "/".join("".join(keys[primer.letters] for primer in side) for side in sides)
        for name, *sides in assays
    )


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("name,forward,reverse,probe\nx,{A},{B},{E}\ny,{C},{D},\n", "x:A/B/E y:C/D/"),
        ("Probe\tRev (5'-3')\tFwdSeq\tGene\nFAM-{E}-BBQ\t{B}\t{A}\tx 1\n", "x_1:A/B/E"),
        ("id,sense,anti-sense\nx,{A},{B}\n", "x:A/B/"),
        ("id,primer 1,primer 2\nx,{A},{B}\n", "x:A/B/"),
        ("id,left,right,amplicon sequence\nx,{A},{B},{long}\n", "x:A/B/"),
        ("F name,F seq,R name,R seq\nx_F,{A},x_R,{B}\n", "x:A/B/"),
        ("x\t{A}\t{B}\ny\t{C}\t{D}\n", "x:A/B/ y:C/D/"),
        ("x {A} {B} 100 2000\n", "x:A/B/"),
        ("x,{A},{B},{E}\n", "x:A/B/E"),
        ("x,{A},{B},{long}\n", "x:A/B/"),
        ("{A} {B}\n{C} {D}\n", "assay_1:A/B/ assay_2:C/D/"),
        ("name,fwd,rev\nx,{A},{B}\nx,{E},\nx,{C},{D}\n", "x:AE/B/ x_2:C/D/"),
        ("name,fwd,rev\nx,{A},{B}\n\nname,rev,fwd\ny,{D},{C}\n", "x:A/B/ y:C/D/"),
        (
            "gene,direction,sequence\nEGFR,F,{A}\n,R,{B}\ny,Reverse,{D}\ny,Forward,{C}\n",
            "EGFR:A/B/ y:C/D/",
        ),
        ("Target,Primer,Sequence\nx,Forward,{A}\nx,Reverse,{B}\nx,Probe,{E}\n", "x:A/B/E"),
        ("gene,sequence\nx,F: {A}\n,R: {B}\ny,F: {C}\n,R: {D}\n", "x:A/B/ y:C/D/"),
        ("name,sequence,probe\nx_F,{A},{E}\nx_R,{B},\n", "x:A/B/E"),
        ("name,sequence,reverse complement\nx_F,{A},{C}\nx_R,{B},{D}\n", "x:A/B/"),
        (">x forward\n{A}\n>x reverse primer\n{B}\n>y_F old\n{C}\n>y_R\n{D}\n", "x:A/B/ y:C/D/"),
        ("{A}\n{B}\n", "assay_1:A/B/"),
        ("reverse,{A}\nforward,{B}\n", "assay_1:B/A/"),
        (
            "name,side,seq\nACT1F,F,{A}\nACT1R,R,{B}\nIL6R,F,{C}\nIL6R,R,{D}\n",
            "ACT1:A/B/ IL6R:C/D/",
        ),
    ],
)
def test_layouts(folder, content, expected):
    assert brief(read(folder, content)) == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("x_F x_R y_F y_R x_P", "x:A/B/E y:C/D/"),
        ("y-rev x-fwd x-rev Y-FWD y-probe", "y:D/A/E x:B/C/"),
        ("xF xR GAPDHF GAPDHR", "x:A/B/ GAPDH:C/D/"),
        ("F_x R_x y.for y.rev", "x:A/B/ y:C/D/"),
        ("RSV_F_fwd RSV_F_rev x_F_qPCR x_R_qPCR", "RSV_F:A/B/ x:C/D/"),
        ("x_1_LEFT x_1_RIGHT x_1_LEFT_alt0 x_11_LEFT x_11_RIGHT", "x_1:AC/B/ x_11:D/E/"),
        ("x_1_LEFT_1 x_1_RIGHT_1 x_1_LEFT_2 x_1_RIGHT_2", "x_1:AC/BD/"),
        ("x_F1 x_R1 x_F2 x_R2 x_P", "x_1:A/B/E x_2:C/D/E"),
        ("x_F2 x_R1 x_P2 x_P1", "x:A/B/CD"),
        ("806RB 515F-Y", "515F-Y-806RB:B/A/"),
        ("27f 1492r 16S_probe", "27f-1492r:A/B/C"),
        ("ITS1 ITS4", "ITS1-ITS4:A/B/"),
    ],
)
def test_single_primers_are_paired_by_name(folder, names, expected):
    primers = list(zip(names.split(), OLIGOS.values(), strict=False))
    for form in (">{}\n{}\n", "{},{}\n", "chr\t0\t20\t{}\t1\t+\t{}\n"):
        assays = read(folder, "".join(form.format(*primer) for primer in primers))
        assert brief(assays) == expected
        assert {primer for assay in assays for side in assay[1:] for primer in side} == set(primers)


def test_names_notation_workbooks_and_options(folder, caplog):
    rna = "".join(f"r{base}" for base in B.replace("T", "U"))
    rows = [["gene", "Forward primer", "Reverse primer"], ["a b", f"5'-{A.lower()}i-3'", rna]]
    (folder / "w").write_bytes(gzip.compress(workbook(rows, [["y_F", C], ["y_R", D]])))
    forward, reverse = Primer("a_b_Forward_primer", A + "N"), Primer("a_b_Reverse_primer", B)
    assert read_assays(folder / "w") == [
        Assay("a_b", (forward,), (reverse,), ()),
        Assay("y", (Primer("y_F", C),), (Primer("y_R", D),), ()),
    ]
    assert read_assays("w", full_names=True)[0].name == "a b"
    with caplog.at_level("INFO", "anchorindex"):
        found = read(folder, "n,u,v,w\nx,{A},{B},{C}\n", sequence_columns=["w", "u"])
    assert brief(found) == "x:C/A/"
    assert "t: forward from column 4 ('w'), reverse from column 2 ('u')" in caplog.text
    assert "t: 1 assay, paired by row, such as 'x_w' with 'x_u'" in caplog.text


def test_no_primer_is_left_out_in_silence(folder):
    with pytest.warns(InputWarning, match=r"partner: 'y_F' \(line 5\), 'M13' \(line 7\), 'z_P'"):
        found = read(folder, ">x_F\n{A}\n>x_R\n{B}\n>y_F\n{C}\n>M13\n{D}\n>z_P\n{E}\n")
    assert brief(found) == "x:A/B/"
    with pytest.warns(InputWarning, match=r"partner: 'y_fwd' \(line 3\), 'rev' \(line 4\)"):
        assert brief(read(folder, "id,fwd,rev\nx,{A},{B}\ny,{C},\n,,{D}\n")) == "x:A/B/"
    with pytest.warns(InputWarning, match=r"skipped 'x_F2' \(line 5\)"):
        assert brief(read(folder, ">x_F\n{A}\n>x_R\n{B}\n>x_F2\n{C}X\n")) == "x:A/B/"
    for content in ("", "{A}\n", "{A}\n{B}\n{C}\n", "x_F,{A}\ny_F,{B}\n"):
        with pytest.raises(InputError, match=r"t: there is no pair of primers.*x_F and x_R"):
            read(folder, content)


def test_assays_from_python(folder):
    pair = Assay("assay_1", (Primer("forward", A),), (Primer("reverse", B),), ())
    for given in (
        (f"5'-FAM-{A.lower()}-3'", B),
        [A, B],
        (A, B, None),
        [(A, B)],
        pair,
        iter([pair]),
    ):
        assert assays_of(given) == [pair]
    assert assays_of((A, B), C)[0].probes == (Primer("probe", C),)
    assert brief(assays_of({"x": (A, B), 7: (C, D, A)}, E)) == "x:A/B/E 7:C/D/A"
    assert brief(assays_of([pair, (C, D), pair])) == "assay_1:A/B/ assay_2:C/D/ assay_1_2:A/B/"
    read(folder, "x,{A},{B}\n")
    assert brief(assays_of("t", E)) == brief(assays_of(folder / "t", E)) == "x:A/B/E"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (A, "a pair of primers but got one"),
        ([], "no assay"),
        (7, "7 is no assay"),
        ((A,), "is no assay"),
        ([(A, B, C, D)], "is no assay"),
        (Assay("x", (Primer("f", A),), (), ()), "is no assay"),
        ((A, ""), "empty"),
        ((A, None), "NoneType"),
        (("name", A, B), "'E', which is no IUPAC code"),
        ((A, f"{B}-{C}"), "'-', which is no IUPAC code"),
        ((A, f"{B}/iSpC3/{C}"), "the label /iSpC3/"),
    ],
)
def test_what_is_no_assay_is_refused(given, words):
    with pytest.raises(UsageError, match=words):
        assays_of(given)
