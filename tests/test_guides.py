"""A PAM and letters that must match, against the definition written naively."""

import oracles
import pytest
from test_edits import check_search, with_indels
from test_mismatches import near_patterns
from texts import TINY, USUAL, awkward_references, fasta, fastq, mutated, random_text, sized

from anchorindex import Index, UsageError, build_collection

pytestmark = pytest.mark.filterwarnings("ignore:.*guides already")
PAMS = [{"pam": "NGG"}, {"pam5": "TTTV"}, {"pam": "A"}, {"pam5": "NNRY"}, {"pam": "CA"}, {}]


def check(rng, records, distance, kind, sizes=USUAL):
    index = sized(Index.build(records, rng.choice([3, 5, 30]), alphabet="dna"), sizes)
    guides = near_patterns(rng, records, [distance + 3, 12, 20, 21], "dna", 7)
    guides = [with_indels(rng, guide, 1) if kind == "edits" else guide for guide in guides]
    options = rng.choice(PAMS) | {
        kind: distance,
        "clamp": rng.choice([0, 0, 1, 5, 12, 99]),
        "both_strands": rng.random() < 0.8,
        "degenerate": rng.random() < 0.3,
        "circular": rng.random() < 0.3,
        "best": rng.random() < 0.2,
    }
    check_search(rng, index, records, guides, "dna", options)


@pytest.mark.parametrize("distance", [0, 1, 2, 3, 5])
@pytest.mark.parametrize("kind", ["mismatches", "edits"])
def test_dna(rng, any_plan, kind, distance):
    for records in rng.sample(list(awkward_references(rng, 200)), 6):
        check(rng, records, distance, kind)


@pytest.mark.parametrize("kind", ["mismatches", "edits"])
def test_hits_beyond_what_is_held_at_once(rng, any_plan, kind):
    for records in rng.sample(list(awkward_references(rng, 80)), 6):
        check(rng, records, 2, kind, TINY)


@pytest.mark.parametrize("pam", PAMS[:2], ids=str)
@pytest.mark.parametrize("mismatches", [0, 1, 3, 5])
def test_sites_at_record_ends_and_beside_n(rng, any_plan, pam, mismatches):
    guides = [random_text(rng, size) for size in (20, 20, 19, 23)]
    sites = [
        b"TTTC" * ("pam5" in pam) + mutated(rng, guide, rate) + b"AGG" * ("pam" in pam)
        for guide in guides
        for rate in (0, 0.05, 0.15)
    ]
    sites += map(oracles.reverse_complement, sites[:])
    records = {"all": b"N".join(sites), "joined": b"".join(sites), "cut": sites[0][:-1]}
    records |= {f"s{number}": site for number, site in enumerate(sites[::5])}
    for sizes in (USUAL, USUAL, TINY):
        index = sized(Index.build(records), sizes)
        check_search(rng, index, records, guides, "dna", pam | {"mismatches": mismatches})


def test_a_clamp_in_protein_and_across_shards(rng, strains):
    records = {"p": b"MKVLLEEFAKVLLDEFMKVLEEF"}
    for options in ({"mismatches": 2, "clamp": 3}, {"edits": 2, "clamp": 2}):
        check_search(rng, Index.build(records, 4), records, [b"MKVLLEEF"] * 2, "protein", options)
    index = build_collection("genomes", "c", 12, shard_size=2500, prefix_genome=True)
    guides = [text[at : at + 14] for text in list(strains.values())[:2] for at in range(60, 66)]
    check_search(rng, index, strains, guides, "dna", {"pam": "NRG", "mismatches": 2})


def test_only_positions_beside_a_pam_are_looked_up(rng, work):
    text = random_text(rng, 1_500_000)
    index, guides = Index.build({"r": text}), [random_text(rng, 20) for _ in range(200)]
    index.count_many(guides, mismatches=5, pam="NGG")
    with_pam = work.copy()
    index.count_many(guides, mismatches=5)
    assert 0 < 8 * with_pam["entries"] < work["entries"] - with_pam["entries"]
    assert with_pam["candidates"] < len(text) / 100


def test_from_the_command_to_its_tables(folder, cli):
    guide = b"GATTACAGGCTTAACCGTAG"
    text = b"CC" + guide + b"TGGAAT" + b"C" + guide[1:] + b"AGGT" + guide + b"TGA"
    Index.build({"r": text}, 8).save("r.anx")
    (folder / "g.fq").write_bytes(fastq({"g": guide, "none": b"T" * 20}))
    search = "query", "-f", "g.fq", "--pam", "ngg", "-m", 2
    assert cli(*search).rows[1:] == [
        ["r", "g", "+", "3", "25", "0", "GATTACAGGCTTAACCGTAGTGG"],
        ["r", "g", "+", "29", "51", "1", "cATTACAGGCTTAACCGTAGAGG"],
    ]
    assert cli(*search, "--count", "--by-distance") == (
        0,
        "patternName\t0\t1\t2\ng\t1\t1\t0\nnone\t0\t0\t0\n",
        "",
    )
    by_genome = cli(*search, "--count", "--by-distance", "--by-genome").rows
    assert by_genome == [["patternName", "genome", "0", "1", "2"], ["g", "r", "1", "1", "0"]]
    sam = cli(*search, "--format", "sam").rows[3]
    assert (sam[3], sam[5], sam[9], len(sam[10])) == ("3", "23M", f"{guide.decode()}NGG", 23)


@pytest.mark.parametrize(
    ("flag", "pam", "form"), [("--pam", "NGG", b"%sAGG"), ("--pam5", "TTTV", b"TTTC%s")]
)
def test_guides_that_have_their_pam_already(rng, indexed, folder, cli, flag, pam, form):
    bare = [b"AC" + random_text(rng, 17) + b"T" for _ in range(10)]
    for having, is_told in ((10, True), (9, True), (3, False), (0, False)):
        guides = [form % guide for guide in bare[:having]] + bare[having:]
        (folder / "g.fa").write_bytes(fasta(dict(zip("abcdefghij", guides, strict=True))))
        assert (
            f"{having} of the 10 guides already" in cli("query", "-f", "g.fa", flag, pam).err
        ) == is_told
    assert "already" in cli("query", form % bare[0], flag, pam).err
    assert "already" not in cli("query", form % bare[0][3:-1], flag, pam).err


def test_refusals(indexed, cli):
    assert cli("query", "ACGT", "--pam", "NGG", "--pam5", "TTTV").refused(2, "one PAM")
    for pam in ("", "N-G", "NGGX"):
        assert cli("query", "ACGT", "--pam", pam).refused(2, "IUPAC")
    assert cli("query", "ACGT", "--clamp", -1).refused(2, "--clamp")
    assert cli("query", "ACG", "--pam", "NGG", "-m", 3).refused(2, "has 3 letters")
    with pytest.raises(UsageError, match="a PAM is for DNA"):
        Index.build({"p": "MKVLLEEF"}, 4).locate("MKV", pam="NGG")
