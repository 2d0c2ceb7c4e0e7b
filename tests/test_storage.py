import errno
import json
import multiprocessing
import os
import pickle
import struct
from concurrent.futures import ThreadPoolExecutor

import oracles
import pytest
from anx import read_sections, write_sections
from texts import hit_lists, patterns_for, random_text

from anchorindex import AnchorIndexError, Index
from anchorindex.sampling import anchors as sampling
from anchorindex.sorting import items


@pytest.fixture
def saved(indexed, folder):
    return (folder / "genome.anx").read_bytes()


def test_the_file_is_as_documented(indexed, saved):
    sections = read_sections(saved)
    assert write_sections(sections) == saved
    meta = json.loads(sections["meta"])
    bits = "".join(f"{byte:08b}" for byte in sections["text"][64:])
    text = bytes(b"ACGT"[int(bits[2 * i : 2 * i + 2], 2)] for i in range(meta["packed_length"]))
    assert text == b"".join(indexed.values()).replace(b"N", b"")
    assert meta["position_bits"] == 13
    offsets = [
        oracles.sus_anchor(text[at : at + 32], oracles.ORDERS["sus"])
        for at in range(len(text) - 31)
    ]
    assert meta["anchors"] == len({at + offset for at, offset in enumerate(offsets)})
    for order, side in (("suffix", lambda a: text[a:]), ("prefix", lambda a: text[a::-1])):
        needed = {
            at + offset for at, offset in enumerate(offsets) if (offset < 16) == (order == "suffix")
        }
        stored = oracles.bit_fields(sections[f"{order}_order"], 13, meta[f"{order}_entries"])
        assert stored == sorted(needed, key=side)  # This text has no crowded key.
        digits = bytes.maketrans(b"ACGT", b"0123")
        words = [int(side(a)[:32].ljust(32, b"A").translate(digits), 4) for a in stored]
        assert sections[f"{order}_samples"] == b"".join(struct.pack("<Q", w) for w in words[::32])
        tags = [(word >> 30 << 30) * 0x9E3779B97F4A7C15 % 2**64 >> 56 for word in words]
        assert sections[f"{order}_tags"] == bytes(tags) + bytes(64)
    tables = {
        "segment_starts": (0, 3900, 5300),
        "segment_sources": (0, 3950),
        "record_starts": (0, 3000, 5350),
        "name_offsets": (0, 4, 8),
    }
    for name, values in tables.items():
        assert sections[name] == struct.pack(f"<{len(values)}q", *values)
    assert (sections["names"], sections["scheme"]) == (b"chr1chr2", bytes([0, 1, 2, 3, 3, 2, 1, 0]))


@pytest.mark.parametrize(
    "options", [{}, {"orders": 4}, {"scheme": "sus-tuned", "orders": 2}, {"scheme": "bd"}], ids=str
)
def test_same_bytes_whatever_the_threads(rng, folder, options):
    records = {"r": random_text(rng, 750_000) * 3}
    assert len(records["r"]) > sampling.piece_size(12, options.get("orders", 1)) + 12
    for threads in (1, 2, 5):
        index = Index.build(records, 12, threads=threads, **options)
        index.save(f"{threads}.anx")
    (content,) = {path.read_bytes() for path in folder.iterdir()}
    assert len(content) == index.info()["total_bytes"]
    meta = json.loads(read_sections(content)["meta"])
    assert min(meta["suffix_entries"], meta["prefix_entries"]) > items.PIECE


def test_later_sections_and_schemes(indexed, saved, folder, cli):
    sections, pattern = read_sections(saved), indexed["chr1"][:50]
    (folder / "more").write_bytes(write_sections(sections | {"future": b"12345"}))
    assert Index.load("more", verify=True).locate(pattern) == oracles.hits(indexed, pattern)
    (folder / "new").write_bytes(
        write_sections(sections | {"meta": sections["meta"].replace(b'"sus"', b'"next"')})
    )
    assert cli("info", "new").refused(1, "'next'", "upgrade")


def test_each_kind_of_bad_file_has_its_own_message(saved, folder, cli):
    cases = {
        "truncated": [saved[:0], saved[:5], saved[:100], saved[:-1]],
        "anchorindex build": [b">chr1\nACGT\n", bytes(100)],
        "newer anchorindex": [saved[:8] + b"\3" + saved[9:]],
        "damaged": [
            saved + b"\0",
            saved[:40] + b"\1" + saved[41:],
            saved.replace(b"chr2", b"chr3"),
        ],
    }
    for message, contents in cases.items():
        for content in contents:
            (folder / "bad").write_bytes(content)
            assert cli("query", "-x", "bad", "ACGT").refused(1, "bad:", message)
    assert cli("info", os.devnull).refused(1, "regular file")
    assert cli("info", "gone").refused(1, "gone", "No such file")


def test_verify_sees_any_changed_byte(saved, folder, cli):
    assert cli("verify", "genome.anx") == (0, "genome.anx: OK\n", "")
    with open("bad", "wb", buffering=0) as file:
        for at in range(len(saved)):
            file.seek(0)
            file.write(saved[:at] + bytes([saved[at] ^ 1 << at % 8]) + saved[at + 1 :])
            with pytest.raises(AnchorIndexError):
                Index.load("bad", verify=True)
    assert cli("verify", "bad").refused(1, "prefix_tags")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"orders": 3},
        {"scheme": "bd"},
        {"scheme": "minimizer-greedy", "k": 3},
        {"scheme": "minimizer-decycling"},
        {"alphabet": "text"},
    ],
    ids=str,
)
def test_damage_behind_valid_checksums_is_refused_or_harmless(rng, genome, folder, options):
    """`make test` also runs this with bounds checks compiled in, where a wild read aborts."""
    Index.build("genome.fa", 16, **options).save("good.anx")
    good, patterns = (
        read_sections((folder / "good.anx").read_bytes()),
        patterns_for(rng, genome, 16, 12),
    )
    outcomes = set()
    for trial in range(200):
        sections = {name: bytearray(content) for name, content in good.items()}
        name = rng.choice([name for name in sections if sections[name]])
        if name == "meta" and trial % 4:
            meta = json.loads(good["meta"])
            target = rng.choice([meta, meta["parameters"]])
            target[rng.choice(list(target))] = rng.choice(
                [0, 1, 2, 12, -1, 2**70, 3.0, "bd", None, []]
            )
            sections["meta"] = json.dumps(meta).encode()
        elif trial % 10 == 0:
            del sections[name][-rng.choice([1, 8]) :]
        else:
            for _ in range(rng.choice([1, 1, 500])):
                sections[name][rng.randrange(len(sections[name]))] = rng.choice(
                    [0, 255, rng.randrange(256)]
                )
        (folder / f"{trial}.anx").write_bytes(write_sections(sections))
        try:
            index = Index.load(f"{trial}.anx")
        except AnchorIndexError:
            outcomes.add("refused")
            continue
        assert hit_lists(index, patterns) is not None
        assert all(hit.start >= 0 for pattern in patterns[:4] for hit in index.locate(pattern))
        if name.startswith("genome"):
            assert index.count_by_genome(patterns).to_pandas()["count"].sum() == len(
                index.locate_many(patterns)
            )
        outcomes.add("answered")
    assert outcomes == {"refused", "answered"}


def test_a_full_disk_leaves_the_old_index(saved, folder, cli, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert cli("build", "genome.fa", "-l", 20).refused(1, "genome.anx", "No space left")
    assert (folder / "genome.anx").read_bytes() == saved
    assert sorted(os.listdir()) == ["genome.anx", "genome.fa"]


def test_inputs_and_other_files_are_not_overwritten(saved, folder, cli):
    (folder / "notes.svg").write_bytes(b">p\nACGT\n")
    os.symlink("genome.fa", "link")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for arguments in (
        ["build", "genome.fa", "--force", "-o", "./genome.fa"],
        ["build", "genome.fa", "--force", "-o", "link"],
        ["query", "ACGT", "-o", "genome.anx"],
        ["query", "-f", "notes.svg", "-o", "notes.svg"],
        ["anchors", "genome.fa", "-o", "genome.fa"],
        ["compare", "notes.svg", "--plot", "notes.svg"],
    ):
        assert cli(*arguments).refused(1, "also an input")
    assert cli("anchors", "genome.fa", "-o", "genome.anx").refused(1, "this is an index")
    assert cli("build", "genome.fa", "-o", "notes.svg").refused(1, "notes.svg", "--force")
    with pytest.raises(AnchorIndexError, match="not an index"):
        Index.load("genome.anx").save("genome.fa")
    assert before == {path: path.read_bytes() for path in folder.iterdir()}
    assert cli("build", "genome.fa", "-l", 32, "-o", "notes.svg", "--force").code == 0
    assert (folder / "notes.svg").read_bytes() == saved


def test_build_checks_its_output_before_it_reads(folder, cli):
    os.mkfifo("never written")  # Opening this would block.
    assert cli("build", "never written", "-o", "gone/a.anx").refused(
        1, "gone/a.anx", "cannot write"
    )
    assert cli("build", "never written", "-o", ".").refused(1, "folder")


def test_an_index_can_be_saved_over_its_own_file(indexed, saved, folder):
    index, pattern = Index.load("genome.anx"), indexed["chr1"][100:200]
    index.save("genome.anx")
    assert (folder / "genome.anx").read_bytes() == saved
    assert index.locate(pattern) == oracles.hits(indexed, pattern)


def test_many_threads_share_an_index(rng, indexed):
    index, patterns = Index.load("genome.anx"), patterns_for(rng, indexed, 32, 50)
    expected = [oracles.hits(indexed, pattern) for pattern in patterns]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(index.locate, patterns)) == expected
        assert list(pool.map(lambda _: hit_lists(index, patterns), range(16))) == [expected] * 16


def test_pickling(indexed, folder):
    pattern, loaded = indexed["chr1"][100:200], pickle.dumps(Index.load("genome.anx"))
    assert len(loaded) < 400
    for copy in (pickle.loads(loaded), pickle.loads(pickle.dumps(Index.build(indexed)))):
        assert hit_lists(copy, [pattern]) == [oracles.hits(indexed, pattern)]
    Index.build(indexed, 20).save("genome.anx")
    with pytest.raises(AnchorIndexError, match="replaced"):
        pickle.loads(loaded)


def count_in_dense_text(length):
    return Index.build({"r": "A" * length}, threads=2).count("A" * 100)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(rng, indexed, method):
    index, patterns = Index.load("genome.anx"), patterns_for(rng, indexed, 32, 10)
    assert count_in_dense_text(300_000) == 299_901  # pydivsufsort's threads have now run here.
    with multiprocessing.get_context(method).Pool(2) as pool:
        found = pool.map_async(index.locate, patterns).get(120)
        assert pool.apply_async(count_in_dense_text, [200_000]).get(120) == 199_901
    assert found == [oracles.hits(indexed, pattern) for pattern in patterns]
