"""Seeded texts and patterns of the kinds that break indexes."""

import oracles

from anchorindex import Index
from anchorindex.limits import Sizes

TO_CODES = bytes.maketrans(b"ACGT", b"\0\1\2\3")

USUAL = Sizes()
# Every bound on memory and on the size of a task, small enough for small inputs to meet.
TINY = Sizes(
    block_bytes=50,
    chunk_patterns=5,
    round_patterns=8,
    part_bytes=700,
    candidates=24,
    hits=40,
    scan_steps=30,
    seeds=3000,
    shared_range=2,
    plain_patterns=0,
    plain_rows=0,
)
PROTEIN = b"ACDEFGHIKLMNPQRSTVWY"


def random_text(rng, length, letters=b"ACGT"):
    return bytes(rng.choices(letters, k=length))


def mutated(rng, text, rate, letters=b"ACGT"):
    return bytes(rng.choice(letters) if rng.random() < rate else letter for letter in text)


def fibonacci(length, letters=b"AC"):
    shorter, longer = letters[:1], letters[:2]
    while len(longer) < length:
        shorter, longer = longer, longer + shorter
    return longer[:length]


def awkward_texts(rng, length, letters=b"ACGT"):
    def tandem(period):
        return (random_text(rng, period, letters) * length)[:length]

    runs = b"".join(bytes([rng.choice(letters)]) * rng.randint(1, 90) for _ in range(length))
    yield random_text(rng, length, letters)
    yield random_text(rng, length, bytes(rng.sample(letters, 2)))
    yield letters[:1] * length
    yield letters[-1:] * length
    yield tandem(rng.randint(2, 5))
    yield mutated(rng, tandem(rng.randint(2, 12)), 0.02, letters)
    yield mutated(rng, tandem(length // 4 + 1), 0.002, letters)
    yield fibonacci(length, bytes(rng.sample(letters, 2)))
    yield runs[:length]


def awkward_references(rng, length):
    for text in awkward_texts(rng, length):
        yield {"only": text}
    yield {f"r{i}": random_text(rng, rng.randrange(80), b"AT") for i in range(length // 30)}
    unit = random_text(rng, 70)
    gapped = b"".join(unit[: rng.randrange(71)] + b"N" * rng.choice([0, 1, 200]) for _ in range(20))
    mixed = mutated(rng, unit * 8, 0.03, b"RYNnuUacgt")
    yield {"empty": b"", "ns": b"NNNN", "gapped": gapped, "mixed": mixed, "a": unit, "end": b""}


def patterns_for(rng, records, min_length, count, letters=b"ACGT"):
    """Cut from the records and across their joins, from both ends, reversed, altered, absent."""
    joined = b"".join(records.values())
    without_n = joined.replace(b"N", b"")
    patterns = [joined[:min_length], joined[-min_length:], joined + letters[:1], without_n]
    for _ in range(count):
        length = max(
            1, min_length + rng.choice([-min_length // 2, -1, 0, 0, 0, 1, 7, 2 * min_length])
        )
        source = rng.choice([joined, without_n])
        start = rng.randrange(max(1, len(source) - length + 1))
        pattern = source[start : start + length]
        flipped = oracles.reverse_complement(pattern) if letters == b"ACGT" else pattern.swapcase()
        patterns.append(
            rng.choice([pattern, pattern, flipped, mutated(rng, pattern, 0.03, letters)])
        )
    return [pattern for pattern in [*patterns, random_text(rng, min_length, letters)] if pattern]


def fasta(records, width=60):
    return b"".join(
        b">%s\n" % name.encode()
        + b"".join(sequence[i : i + width] + b"\n" for i in range(0, len(sequence), width))
        for name, sequence in records.items()
    )


def fastq(records):
    return b"".join(
        b"@%s\n%s\n+\n%s\n" % (name.encode(), read, b"@" * len(read))
        for name, read in records.items()
    )


def hit_lists(index, patterns, **options):
    """The result of `locate_many` in the form that `locate` and the oracle give."""
    found = index.locate_many(patterns, **options)
    assert found.pattern.tolist() == sorted(found.pattern.tolist())
    lists = [[] for _ in patterns]
    columns = (found.pattern, found.record, found.start, found.strand)
    for number, record, start, strand in zip(*(c.tolist() for c in columns), strict=True):
        end = start + len(patterns[number])
        lists[number].append((index.record_names[record], start, end, {1: "+", -1: "-"}[strand]))
    return lists


def sized(index, sizes=TINY, **changes):
    return Index(index._searcher, sizes._replace(**changes))
