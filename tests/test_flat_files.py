"""Flat files as people join, edit and paste them: no run of bases is lost in silence."""

import logging
import re
import warnings

import pytest
from test_annotated import embl, genbank, two_bit
from texts import random_text

from anchorindex import Index, InputError, InputWarning, read_patterns
from anchorindex.reading.formats import Format
from anchorindex.reading.sequences.flat_files import flat_file_records
from anchorindex.reading.settings import Settings

A, B = "GATTACAGGCTTAACCGTAGCTAGGATCCA", "TTGACCGATAGGCATCGAATCCGGTTAAGC"
BOM = "\ufeff"


def entry(name, letters, annotation="", length=None):
    groups = " ".join(re.findall(".{1,10}", letters.lower()))
    first = f"LOCUS       {name:<16}{length or len(letters):>12} bp    DNA     linear"
    return f"{first}\n{annotation}ORIGIN\n        1 {groups}\n//\n"


def embl_entry(name, letters):
    return f"ID   {name}; linear; 30 BP.\nSQ   Sequence 30 BP;\n     {letters}   30\n//\n"


def records_in(path):
    index = Index.build(path, 8, threads=1)
    return [(name, index.fetch(name)) for name in index.record_names]


def written(folder, text, encoding="utf-8"):
    (folder / "x.gb").write_bytes(text.encode(encoding))
    return "x.gb"


BOTH = entry("a", A) + entry("b", B)
SAME_RECORDS = {
    "marks": BOM + entry("a", A) + BOM + entry("b", B),
    "no final newline": entry("a", A)[:-1] + entry("b", B)[:-1],
    "then EMBL": entry("a", A) + embl_entry("b", B),
    "EMBL first": embl_entry("a", A) + entry("b", B),
    "single spaces": re.sub(" +", " ", entry("a", A) + embl_entry("b", B)),
    "tabs": re.sub(" +", "\t", embl_entry("a", A) + entry("b", B)),
    "indented": re.sub("(?m)^", " " * 8, BOTH),
    "no-break spaces": BOTH.replace(" ", "\u00a0"),
    "CR": BOTH.replace("\n", "\r"),
    "double spacing": BOTH.replace("\n", " \n\n"),
    "no numbers": BOTH.replace("        1 ", ""),
    "no ORIGIN": BOTH.replace("ORIGIN", "BASE COUNT  9 a"),
    "words after ORIGIN": BOTH.replace("ORIGIN", "ORIGIN      5 bp from\n            a site."),
    "comments and padding": f"# mine\n{entry('a', A)}//\n; next\n{entry('b', B)}\x1a\0\0",
    "release": f"GBSYN1.SEQ   Genetic Sequence Data Bank\n  June 2020\n\n  2 loci\n\n{BOTH}",
    "quoted keywords": entry(
        "a", A, "COMMENT     LOCUS z 9 bp\n" + " " * 12 + "ORIGIN\n" + " " * 12 + "//\n"
    )
    + entry("b", B),
}


@pytest.mark.parametrize("form", SAME_RECORDS)
def test_joined_and_oddly_spaced_entries_are_read(folder, form):
    assert records_in(written(folder, SAME_RECORDS[form])) == [("a", A), ("b", B)]


def test_no_break_spaces_of_latin_1_are_told_from_letters_of_utf_8(folder):
    path = written(folder, BOTH.replace(" ", "\u00a0"), "latin-1")
    assert records_in(path) == [("a", A), ("b", B)]
    path = written(folder, entry("a", A, "DEFINITION  voil\u00e0 tout.\n"))
    assert Index.build(path, full_names=True).record_names == ("a voil\u00e0 tout",)


def test_blocks_may_end_anywhere():
    text = (BOM + entry("a", A) + BOM + entry("b", B).replace(" ", "\u00a0")).replace("\n", "\r\n")
    data, expected = text.encode(), [("a", A.lower().encode(), 1), ("b", B.lower().encode(), 5)]
    for size in range(1, len(data)):
        blocks = [data[at : at + size] for at in range(0, len(data), size)]
        assert list(flat_file_records("x", blocks, Format.GENBANK, Settings())) == expected


@pytest.mark.parametrize("name", ["NODE_1_length_30_cov_12.345678", "contig_130", "scaffold"])
def test_a_name_that_runs_into_the_length(folder, name):
    text = re.sub("a +30", f"{name}30", entry("a", A, "ACCESSION   \nVERSION\n"))
    assert records_in(written(folder, text)) == [(name, A)]


@pytest.mark.parametrize("name", ["contig30", "ladder-100bp", "130"])
def test_a_name_that_ends_like_a_length_is_kept(folder, name):
    assert records_in(written(folder, entry(name, A))) == [(name, A)]


@pytest.mark.parametrize("length", [24, 36, 130])
def test_a_stale_length_is_a_warning(folder, length):
    with pytest.warns(InputWarning, match=f"line 5: 'b' has 30 letters, and not the {length} "):
        found = records_in(written(folder, entry("a", A) + entry("b", B, length=length)))
    assert found == [("a", A), ("b", B)]


def test_text_between_entries_is_a_warning(folder):
    text = f"My plasmids\n{entry('a', A)}cloned with {B}\nin 2020\n{entry('b', B)}"
    with pytest.warns(InputWarning, match="lines 1, 6-7: skipped"):
        assert records_in(written(folder, text)) == [("a", A), ("b", B)]


MASTER = "LOCUS       NZ_AB00000000    12 rc    DNA\nWGS         NZ_AB01000001-NZ_AB01000012\n//\n"
REFUSED = {
    "FASTA": (f">b\n{B}\n", "line 5", "another format"),
    "protein FASTA": (">b x\nMKVLEEFW\n", "line 5", "another format"),
    "FASTQ": (f"\n@b\n{B}\n+\n{'I' * 30}\n", "line 6", "another format"),
    "bare": (f"{B}\n", "line 5", "another format"),
    "UTF-16": (entry("b", B).encode("utf-16-le").decode(), "line 5", "another format"),
    "first line lost": (entry("b", B).partition("\n")[2], "line 5", "lost its LOCUS"),
    "master": (MASTER, "line 5", "master record", "NZ_AB01000001-NZ_AB01000012"),
    "cut in the header": (
        entry("b", B).partition("ORIGIN")[0] + entry("c", A),
        "line 5",
        "cut off",
    ),
    "cut and glued": (entry("b", B)[:45] + entry("c", A, "DEFINITION  c\n"), "line 5", "cut off"),
    "cut in the letters": (entry("b", B)[:-12] + entry("c", A), "line 7", "cut off"),
    "words": (entry("b", B).replace("//", "Page 2 of 2\n//"), "line 8", "no part"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_line_and_the_cause(folder, cli, kind):
    text, *words = REFUSED[kind]
    assert cli("build", written(folder, entry("a", A) + text)).refused(1, "x.gb", *words)


def test_what_is_wrong_with_a_2bit_file(folder, cli):
    content = two_bit({"aa": A.encode(), "bb": B.encode()})
    (folder / "x").write_bytes(content[:4] + b"\1" + content[5:])
    assert cli("build", "x").refused(1, "64-bit", "twoBitToFa")
    (folder / "x").write_bytes(content.replace(b"bb", b"aa", 1))
    assert cli("build", "x").refused(1, "share a name")


def test_ordinary_annotation_is_no_warning(folder, cli):
    margin = " " * 21
    features = (
        "FEATURES             Location/Qualifiers\n     CDS             1..30\n"
        f'{margin}/translation="MK{"A" * 20}\n{margin}{"GN" * 20}"\n'
    )
    primers = f'{margin}/PCR_primers="fwd_seq: {B.lower()}"\n'
    uniprot = "ID   INS_HUMAN   Reviewed;   12 AA.\nAC   P01308;\nSQ   SEQUENCE   12 AA;\n"
    for text, expected in (
        (f"{uniprot}     MALWMRLLPL LA\n//\n", []),
        (entry("a", A, features), []),
        (entry("a", A, features + primers), ["note: x.gb, line 6: left out the bases"]),
    ):
        code, _, err = cli("build", written(folder, text))
        assert (code, re.findall(r"(?:note|warning): .*?(?= in this|$)", err, re.M)) == (
            0,
            expected,
        )


def named_lines(message):
    listed = re.search(r", lines? ([^:]*):", message)[1]
    ranges = re.findall(r"(\d+)(?:-(\d+))?", re.sub(r"and [\d,]+ more", "", listed))
    return {line for first, last in ranges for line in range(int(first), int(last or first) + 1)}


def test_a_long_list_of_lines_is_cut_short(folder):
    text = "".join(entry(f"r{number}", A) + f"see {B}\n" for number in range(500))
    with pytest.warns(InputWarning, match="100, and 480 more among 105-2500: ") as caught:
        records_in(written(folder, text))
    assert named_lines(str(caught[0].message)) >= set(range(5, 2501, 5))


PLANTED = ["{}", "  {}", "        1 {}", "     {}   20", ">x\n{}", "# {}", "see {} here", "CC   {}"]
PLANTED += ["COMMENT     {}", " " * 12 + "{}", " " * 21 + '/note="{}"', "// {}", "ORIGIN      {}"]
PLANTED += ["LOCUS       x 20 bp\nORIGIN\n 1 {}\n//", "ID   x; 20 BP.\nSQ   \n     {}\n//"]


def damaged_file(rng):
    """Its lines, and the runs of bases in it, each on one line."""
    lines, runs = [], []
    for number in range(rng.randint(1, 3)):
        letters = random_text(rng, rng.choice([20, 60, 140]))
        runs += re.findall(".{1,60}", letters.decode())
        lines += rng.choice([genbank, embl])({f"AB{number}.1": letters}).decode().splitlines()
    for _ in range(rng.randint(1, 3)):
        at, kind = rng.randint(1, len(lines) - 1), rng.randrange(8)
        if kind < 4:
            runs.append(run := random_text(rng, rng.choice([15, 20])).decode())
            spelled = rng.choice([run, run.lower(), f"{run[:10]} {run[10:]}"])
            lines[at + 1 : at + 1] = rng.choice(PLANTED).format(spelled).split("\n")
        elif kind == 4 and at > 1:
            del lines[at]
        elif kind == 5:
            lines[at] = rng.choice([BOM, " ", "\t", " " * 14, "x"]) + lines[at]
        elif kind == 6:
            lines[at] = re.sub(" +", rng.choice([" ", "\t", "\u00a0"]), lines[at])
        elif at > 1:
            lines[at - 1 : at + 1] = [lines[at - 1] + lines[at]]
    return lines, runs


def test_every_run_of_bases_is_read_or_lies_in_a_line_that_is_named(rng, folder, caplog):
    caplog.set_level(logging.INFO, "anchorindex")
    outcomes = []
    for _ in range(1500):
        lines, runs = damaged_file(rng)
        path = written(folder, rng.choice(["\n", "\r\n"]).join(lines))
        caplog.clear()
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                read = " ".join(letters.upper() for _, letters in read_patterns(path))
        except InputError as error:
            assert max(named_lines(str(error))) <= len(lines)
            outcomes.append("refused")
            continue
        told = [*caplog.messages, *(str(warning.message) for warning in caught)]
        named = set().union(*(named_lines(text) for text in told if ", line" in text))
        for number, line in enumerate(lines, 1):
            for run in runs:
                if run in "".join(line.upper().split()):
                    assert run in read or number in named, (number, lines)
                    outcomes.append("read" if run in read else "named")
    assert min(map(outcomes.count, ("read", "named", "refused"))) > 200


@pytest.mark.parametrize("flat", [entry("b_1", B), embl_entry("b", B)], ids=["GenBank", "EMBL"])
def test_a_flat_file_after_fasta_is_refused_as_that(folder, flat):
    (folder / "joined").write_text(f">a\n{A}\n{flat}")
    with pytest.raises(InputError, match="line 3: a GenBank or EMBL record follows"):
        records_in("joined")
