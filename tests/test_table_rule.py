"""Every run of 15 bases in a table is read, or lies in a column or a line that a message names."""

import csv
import io
import re
import warnings

import pytest
from test_tables import workbook
from texts import random_text

from anchorindex import AnchorIndexError, Index, InputWarning, read_patterns

A, B, C = "GATTACAGGCTTAACCGTAGCTAG", "TTGACCGATAGGCATCGAATCCGG", "CCATGAGTTCAGACTGGCAAATCT"
HEADERS = ["sequence", "forward", "reverse", "probe", "x", "notes", "Tm", "gene", "context", ""]
FILLERS = ["", "", "new", "61.5", "TBD", "SYBR", '"', '"2 tubes', 'a "b"', "a, b; c", "two\nlines"]
DRESSES = ["{}"] * 8 + ["5'-{}-3'", "F: {}", "FAM-{}-BBQ", "was {} before", "{}?", "#{}", '"{}']


def planted_rows(rng):
    """Tables one below the other, with oligos in their columns and strewn anywhere else."""

    def oligo():
        return rng.choice(DRESSES).format(random_text(rng, rng.randint(15, 30)).decode())

    rows = []
    for _ in range(rng.choice([1, 1, 2, 3])):
        width, count = rng.randint(2, 6), rng.choice([1, 3, 8, 8, 230])
        # For each column, the row from which it holds oligos, and how often.
        plans = [(rng.choice([0, 0, count - 1]), rng.choice([0, 0, 0.1, 1])) for _ in range(width)]
        plans[rng.randrange(width)] = (0, 1)
        rows += rng.choice([[], [[]], [["Primers"]], [[f"tail {oligo()}"]], [[f"; {oligo()}"]]])
        rows += [["name", *rng.sample(HEADERS, width)]] if rng.random() < 0.7 else []
        for row in range(count):
            cells = [
                oligo() if row >= start and rng.random() < share else rng.choice(FILLERS)
                for start, share in plans
            ]
            rows.append([f"p{row}", *cells, *([oligo()] if rng.random() < 0.02 else [])])
    return rows


def saved(rng, rows):
    """The file, and for each planted run the lines of its row and its column."""
    delimiter, is_careless = rng.choice([*",,\t;|", None]), rng.random() < 0.5
    text, places, line = "", {}, 1
    for cells in rows:
        row = io.StringIO()
        if is_careless and delimiter:  # Nothing is quoted, so every quote is a stray one.
            cells = [re.sub(f"[\n{delimiter}]", " ", cell) for cell in cells]
            row.write(delimiter.join(cells) + "\n")
        else:
            csv.writer(row, delimiter=delimiter or ",", lineterminator="\n").writerow(cells)
        lines = range(line, line + (row.getvalue().count("\n") if delimiter else 1))
        for column, cell in enumerate(cells, 1):
            places |= dict.fromkeys(re.findall("[ACGT]{15,}", cell), (lines, column))
        text, line = text + row.getvalue(), lines.stop
    return (text.encode() if delimiter else workbook(rows)), places


def named(kind, messages):
    """The lines or the columns that were said to be skipped or left out."""
    said = re.sub(r" \('[^']*'\)|sequences (also )?from column .*?( on|, where)", "", messages)
    numbers = set()
    for found in re.findall(rf"\b{kind} ((?:\d+(?:-\d+)?(?:, | and )?)+)", said):
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", found):
            numbers.update(range(int(first), int(last or first) + 1))
    return numbers


def test_every_planted_run_is_read_or_named(rng, folder, caplog, recwarn):
    outcomes = {"read": 0, "named": 0, "refused": 0}
    warnings.simplefilter("always")
    caplog.set_level("INFO", "anchorindex")
    for _ in range(200):
        content, places = saved(rng, planted_rows(rng))
        (folder / "t").write_bytes(content)
        caplog.clear()
        recwarn.clear()
        try:
            read = {letters for _, letters in read_patterns("t")}
        except AnchorIndexError:
            outcomes["refused"] += 1
            continue
        messages = "\n".join([*caplog.messages, *(str(warning.message) for warning in recwarn)])
        lines, columns = named("line", messages), named("column", messages)
        for run, (own_lines, column) in places.items():
            assert run in read or lines & set(own_lines) or column in columns, (
                run,
                content,
                messages,
            )
            outcomes["read" if run in read else "named"] += 1
        assert {letters for letters in read if len(letters) >= 15} <= set(places), content
    assert outcomes["read"] > outcomes["named"] > 500 and outcomes["refused"] < 40, outcomes


def written(folder, template):
    (folder / "t").write_text(template.format(A=A, B=B, C=C))
    return "t"


@pytest.mark.parametrize(
    "content",
    [
        'name,seq,note\np1,{A},"\np2,{B},"\np3,{C},old\n',
        'name,note,seq\np1,",{A}\np2,",{B}\np3,old,{C}\n',
        'name,a,seq,b\np1,x,{A},y\np2,",{B},"\np3,",{C},"\n',
        'name,seq,note\np1,{A},"2 tubes\np2,{B},\np3,{C},',
        'name,seq,note\n"p1","{A}","2 tubes\n"p2","{B}",""\n"p3","{C}",""\n',
        'name\tseq\tnote\np1\t{A}\t"best\np2\t{B}\tx\np3\t{C}\t5"\n',
        'name,note,seq\np1,"a, b,\nc, d",{A}\np2,"e,",{B}\np3,"\nf" ,{C}\n',
        "name,seq\np1,{A}\n\nseq,Tm,id\n{B},60,p2\n{C},61,p3\n",
        "name,seq\np1,{A}\nname,seq\np2,{B}\nname,seq\np3,{C}\n",
    ],
)
def test_stray_quotes_and_second_tables_cost_no_row(folder, content):
    assert list(read_patterns(written(folder, content))) == [("p1", A), ("p2", B), ("p3", C)]


@pytest.mark.parametrize("count", [2, 210, 9000])
@pytest.mark.filterwarnings("ignore:.*holds no sequence")
def test_a_late_or_sparse_column_is_read_if_its_header_says_so_and_else_named(folder, count):
    for filler in ("", "SYBR"):
        rows = f"a,{{A}},{filler}\n" * 2 * count + "z,{B},{C}\n"
        found = list(read_patterns(written(folder, "name,sequence,probe\n" + rows)))
        assert (len(found), found[-1]) == (2 * count + 2, ("z_probe", C))
    with pytest.warns(InputWarning, match=rf"line {2 * count + 2}: column 3 \('old'\) holds bases"):
        assert (
            len(list(read_patterns(written(folder, "name,sequence,old\n" + rows)))) == 2 * count + 1
        )


def test_a_degenerate_first_row_is_no_header_and_a_title_with_bases_is_named(folder):
    degenerate = "GAY" + "N" * 18 + "YAG"
    found = read_patterns(written(folder, f"p1\t{degenerate}\np2\t{{A}}\n"))
    assert list(found) == [("p1", degenerate), ("p2", A)]
    path = written(folder, "All carry the tail {C}\nsequence,name\n{A},p1\n;{B},p2\n")
    with pytest.warns(InputWarning, match="t, line 1, 4: bases in a title"):
        assert Index.build(path, 8).record_names == ("p1",)


def test_a_header_longer_than_the_head_of_a_file(folder):
    header, cells = (",".join(f"{word}{n}" for n in range(9000)) for word in ("sample", ""))
    path = written(folder, f"name,{header},seq\np1,{cells},{{A}}\np2,{cells},{{B}}\n")
    assert list(read_patterns(path)) == [("p1", A), ("p2", B)]


@pytest.mark.parametrize("name", ["a,b", 'a"b'])
def test_rows_of_one_length_keep_what_their_quotes_hide(folder, name):
    row = '"' + name.replace('"', '""') + '",{A}\n'
    assert list(read_patterns(written(folder, row))) == [(name, A)]
