"""Indexes saved by a release open, whole, in every later one."""

import shutil
from pathlib import Path

import oracles
import pytest
from anx import without_genomes
from texts import PROTEIN, hit_lists, patterns_for

from anchorindex import CharacterOrder, Index, build_collection
from anchorindex.sampling.catalogue import SCHEME_NAMES
from anchorindex.storage.container import FORMAT_VERSION

SAVED = Path(__file__).parent / "saved"
MIN_LENGTH = 24
BUILDS = {
    **{scheme: ("dna.fa", {"scheme": scheme}) for scheme in SCHEME_NAMES},
    "mod-sus": ("dna.fa", {"scheme": "mod-sus", "k": 19}),
    "minimizer-mod": ("dna.fa", {"scheme": "minimizer-mod", "k": 19}),
    "sus-k": ("dna.fa", {"k": 11}),
    "protein-long-hash": ("protein.fa", {"scheme": "minimizer-random", "k": 19}),
    "sus-custom": ("dna.fa", {"scheme": CharacterOrder(["GTAC", "CATG", "ACGT"], cycle=2)}),
    "sus-4-orders": ("dna.fa", {"orders": 4}),
    "sus-tuned-16-orders": ("dna.fa", {"scheme": "sus-tuned", "orders": 16}),
    "protein-2-orders": ("protein.fa", {"orders": 2}),
    "protein-bd-random": ("protein.fa", {"scheme": "bd-random"}),
    "text": ("text.txt", {}),
}
ALPHABETS = {"dna": b"ACGT", "protein": PROTEIN, "text": b"green"}


def records_of(name):
    content = (SAVED / name).read_bytes()
    if name == "text.txt":
        return {name: content}
    entries = [entry.split() for entry in content.split(b">")[1:]]
    return {entry[0].decode(): b"".join(entry[1:]) for entry in entries}


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("v*/*.anx")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_a_saved_index_gives_every_hit(rng, path):
    source = BUILDS[path.stem][0]
    index, records, alphabet = Index.load(path, verify=True), records_of(source), Path(source).stem
    assert index.record_names == tuple(records)
    assert (index.info()["alphabet"], index.info()["min_length"]) == (alphabet, MIN_LENGTH)
    joined = b"".join(records.values())
    patterns = [joined[start : start + MIN_LENGTH] for start in range(len(joined))]
    patterns += patterns_for(rng, records, MIN_LENGTH, 30, ALPHABETS[alphabet])
    expected = [oracles.hits(records, pattern, alphabet=alphabet) for pattern in patterns]
    assert hit_lists(index, patterns) == expected
    assert [index.locate(pattern) for pattern in patterns[::9]] == expected[::9]


@pytest.mark.parametrize("name", BUILDS)
def test_every_machine_builds_the_same_bytes(name, tmp_path):
    """If a better choice of parameters changes one on purpose, exempt it here and keep its file."""
    source, options = BUILDS[name]
    Index.build(SAVED / source, MIN_LENGTH, **options).save(tmp_path / "built.anx")
    saved = SAVED / f"v{FORMAT_VERSION}" / f"{name}.anx"
    assert without_genomes(tmp_path / "built.anx") == without_genomes(saved)


@pytest.mark.parametrize("path", sorted(SAVED.glob("collection-v*")), ids=lambda p: p.name)
def test_a_saved_collection_gives_every_hit_and_can_grow(rng, path, folder):
    shutil.copytree(path, "saved")
    index, own = Index.load("saved", verify=True), records_of("dna.fa")
    assert (index.genome_names, index.info()["shards"]) == (("dna", "dna_2", "dna_3"), 2)
    grown = build_collection(shutil.copy(SAVED / "dna.fa", "new.fa"), "saved", append=True)
    for each in (index, grown):
        records = {f"{genome}#{name}": own[name] for genome in each.genome_names for name in own}
        patterns = patterns_for(rng, records, MIN_LENGTH, 30)
        assert hit_lists(each, patterns) == [oracles.hits(records, pattern) for pattern in patterns]
    assert grown.genome_names[-1] == "new"
