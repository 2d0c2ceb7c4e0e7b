import json
import os
import re
import sys

import numpy as np
import oracles
import pytest
from texts import TO_CODES

from anchorindex.sampling.catalogue import SCHEME_NAMES
from anchorindex.sorting.dense import full_suffix_array
from anchorindex.studies.suffix_array import count_in_suffix_array
from anchorindex.text.packing import pack_codes


def rows_of(outcome):
    assert outcome.code == 0, outcome.err
    return {(row["scheme"], row["min_length"]): row for row in json.loads(outcome.out)}


def test_default_comparison(genome, cli):
    rows = rows_of(cli("compare", "genome.fa", "--json"))
    schemes = [
        "sus",
        "sus-tuned",
        "bd",
        "bd-random",
        "minimizer-random",
        "lower-bound",
        "suffix-array",
    ]
    assert list(rows) == [(scheme, length) for length in (32, 64, 256, 1024) for scheme in schemes]
    sus, bd = rows["sus", 32], rows["bd", 32]
    assert (
        sus["index_saving"] == 1 - sus["index_bytes"] / bd["index_bytes"] > sus["total_saving"] > 0
    )
    assert rows["lower-bound", 32]["anchors"] == 320
    assert rows["suffix-array", 32]["index_bytes"] == 4 * 5300
    assert (
        rows_of(cli("compare", "genome.fa", "-l", 32, "--scheme", "sus", "--json"))["sus", 32]
        == sus
    )
    table = cli("compare", "genome.fa").out
    assert all(
        words in table
        for words in ("whole file", "full suffix array", "bound", f"bd r={bd['parameter']}")
    )


@pytest.mark.parametrize(
    "options",
    [["--scheme", s] for s in SCHEME_NAMES] + [["--scheme", "sus-tuned", "--orders", 4]],
    ids=str,
)
def test_sizes_are_those_of_the_files(genome, cli, options):
    predicted = rows_of(cli("compare", "genome.fa", "-l", 21, "--json", *options))[options[1], 21]
    assert cli("build", "genome.fa", "-l", 21, *options).code == 0
    assert predicted["total_bytes"] == os.path.getsize("genome.anx")
    assert rows_of(cli("compare", "genome.anx", "--json"))[options[1], 21] == predicted | {
        "file": "genome.anx"
    }


def test_timing(indexed, cli):
    for arguments in (["genome.fa", "-l", 32, "--scheme", "sus"], ["genome.anx"]):
        rows = rows_of(cli("compare", *arguments, "--time", "--json"))
        for scheme in ("sus", "suffix-array"):
            assert rows[scheme, 32]["build_seconds"] > 0 < rows[scheme, 32]["query_microseconds"]
        assert " us" in cli("compare", *arguments, "--time").out


def test_the_timed_suffix_array_search_finds_every_occurrence(genome):
    text, patterns = genome["chr1"], [b"ACG", genome["chr1"][-9:], b"T" * 30, b"A"]
    packed = [
        pack_codes(np.frombuffer(t.translate(TO_CODES), np.uint8), 1)
        for t in (text, b"".join(patterns))
    ]
    suffixes = np.append(full_suffix_array(text, 1), np.int32(0)).view(np.uint8)
    offsets = np.cumsum([0, *map(len, patterns)])
    total = count_in_suffix_array(packed[0], suffixes, 4, packed[1], offsets)
    assert total == sum(len(list(oracles.occurrences(text, pattern))) for pattern in patterns)


# The paper's table, with the k that it chose on a human chromosome. bd counts distinct positions.
PAPER = {
    "sus": ({31: (2.01, None), 63: (2.01, None)}, 0.02),
    "sus-lex": ({31: (2.33, None), 63: (2.34, None)}, 0.02),
    "minimizer-antilex": ({31: (2.07, 3), 63: (2.05, 4)}, 0.02),
    "minimizer-lex": ({31: (2.47, 4), 63: (2.42, 5)}, 0.02),
    "minimizer-random": ({31: (2.18, 4), 63: (2.08, 4)}, 0.05),
    "minimizer-decycling": ({31: (2.18, 5), 63: (2.10, 5)}, 0.05),
    "bd": ({31: (2.40, None), 63: (2.39, None)}, 0.02),
}


@pytest.mark.parametrize("length", [31, 63])
@pytest.mark.parametrize("scheme", PAPER)
def test_densities_match_the_paper(cli, scheme, length):
    def factor(*options):
        rows = rows_of(cli("density", "-l", length, "--scheme", scheme, "--json", *options))
        return rows[scheme, length]["density_factor"]

    figures, tolerance = PAPER[scheme]
    expected, k = figures[length]
    at_papers_k = factor("-k", k) if k else factor()
    assert at_papers_k == pytest.approx(expected, abs=tolerance)
    assert 2 < factor() <= at_papers_k


@pytest.mark.parametrize(("sigma", "most"), [(2, 2.2), (32, 2.02)])
def test_sus_is_near_the_bound(cli, sigma, most):
    rows = rows_of(cli("density", "--sigma", sigma, "--scheme", "sus", "--json"))
    assert all(1.98 < row["density_factor"] < most for row in rows.values())


def test_plots(genome, folder, cli):
    os.rename("genome.fa", "$x^$ [b]\t.fa")
    assert cli("compare", "$x^$ [b]\t.fa", "-l", 16, "-l", 32, "--plot", "sizes.svg").code == 0
    drawn = (folder / "sizes.svg").read_text()
    assert all(
        text in drawn for text in ("$x^$ [b]\\t.fa", "sus-tuned", "minimum pattern length", "bound")
    )
    assert cli("density", "--length", 9999, "--scheme", "sus", "--plot", "density.PNG").code == 0
    assert (folder / "density.PNG").read_bytes().startswith(b"\x89PNG")


def test_refusals(indexed, cli, monkeypatch):
    assert cli("compare", "genome.fa", "--plot", "a.gif").refused(2, ".png or .svg")
    assert cli("compare", "genome.fa", "genome.anx").refused(2, "saved indexes")
    assert cli("compare", "genome.fa", "--scheme", "bd", "--orders", 2).refused(2, "--orders")
    assert cli("density", "--sigma", 1).refused(2, "--sigma")
    assert cli("density", "--length", 10).refused(2, "--length")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert cli("density", "--plot", "a.png").refused(1, "pip install matplotlib")


def test_the_sweep_over_k(cli, folder):
    """The densities are those of an independent prototype, on another random text."""
    expected = {
        "minimizer-random": [0.0790, 0.0801, 0.0800, 0.0801, 0.0800],
        "sus": [0.0764, 0.0761, 0.0761, 0.0761, 0.0761],
        "minimizer-mod": [0.0790, 0.0801, 0.0800, 0.0611, 0.0612],
        "mod-sus": [0.0764, 0.0761, 0.0621, 0.0600, 0.0556],
    }
    sweep = ["density", "-w", 24, "--length", 10**6, *(f"-k{k}" for k in (49, 3, 21, 25, 31))]
    rows = json.loads(cli(*sweep, "--json", "--plot", "k.svg").out)
    for scheme, densities in expected.items():
        own = [row for row in rows if row["scheme"] == scheme]
        assert own[0]["density"] == pytest.approx(densities[0], abs=0.003)  # 64 hashes matter.
        assert [row["density"] for row in own[1:]] == pytest.approx(densities[1:], abs=0.0005)
        assert [row["bound"] for row in own] == [2 / 27, 2 / 45, 3 / 49, 3 / 55, 4 / 73]
        assert [(row["k"], row["min_length"]) for row in own][-1] == (49, 72)
    assert all(word in (folder / "k.svg").read_text() for word in ("mod-sus", "bound", "w = 24"))
    assert re.search(r"72 +mod-sus k=49 .* 0.0548 +\+1.\d% +\*", cli(*sweep).out)
    assert cli(*sweep, "-l", 30).refused(2, "-l")
    assert cli(*sweep, "--scheme", "bd").refused(2, "no k-mers")
    assert cli("density", "-w", 0).refused(2, "-w")


def test_k_goes_to_sus_anchors_unless_a_minimizer_is_there(cli):
    def parameters(*schemes):
        options = [word for scheme in schemes for word in ("--scheme", scheme)]
        out = cli("density", "-l", 20, "-k", 5, "--length", 999, "--json", *options).out
        return [row["parameter"] for row in json.loads(out)]

    assert parameters("sus", "minimizer-lex", "mod-sus") == [None, 5, 5]
    assert parameters("sus", "max-suffix") == [5, None]
