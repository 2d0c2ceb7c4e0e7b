"""The definitions, written naively. Nothing here imports the product."""

import cmath
import functools
import math
import re

import numpy as np

ORDERS = {
    "sus": lambda depth, letter: letter if depth == 0 else -letter,
    "sus-lex": lambda depth, letter: letter,
    "sus-alternating": lambda depth, letter: -letter if depth % 2 else letter,
}


def sus_anchor(window, rank, k=1):
    """The start of the smallest suffix, of k letters or more, that occurs nowhere else in it."""
    unique = [i for i in range(len(window) - k + 1) if window.find(window[i:]) == i]
    return min(unique, key=lambda i: [rank(d, letter) for d, letter in enumerate(window[i:])])


def splitmix(number):
    number ^= 0x2545F4914F6CDD1D
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    number = (number ^ number >> 27) * 0x94D049BB133111EB % 2**64
    return number ^ number >> 31


def kmer_number(kmer, sigma):
    return functools.reduce(lambda number, letter: number * sigma + letter, kmer, 0)


def kmer_hash(kmer, sigma):
    per_word = {4: 32, 256: 8}[sigma]
    words = [kmer_number(kmer[i : i + per_word], sigma) for i in range(0, len(kmer), per_word)]
    return functools.reduce(lambda hashed, word: splitmix(hashed ^ word), words, 0)


def decycling_class(kmer):
    k = len(kmer)
    z = sum(letter * cmath.exp(2j * math.pi * j / k) for j, letter in enumerate(kmer))
    if abs(z) < 1e-9 or k < 3:
        return 2
    turns = round(cmath.phase(z) / (2 * math.pi) * k, 9)  # in steps of 2π/k
    return 0 if k / 2 - 1 <= turns < k / 2 else 1 if -1 <= turns < 0 else 2


def kmer_key(scheme, kmer, sigma, smallest):
    abb = [kmer[0]] + [letter == smallest for letter in kmer[1:]]
    return {
        "random": lambda: kmer_hash(kmer, sigma),
        "lex": lambda: kmer,
        "antilex": lambda: [ORDERS["sus"](d, x) for d, x in enumerate(kmer)],
        "alternating": lambda: [ORDERS["sus-alternating"](d, x) for d, x in enumerate(kmer)],
        "abb": lambda: abb,
        "abb-plus": lambda: (abb, kmer),
        "decycling": lambda: (decycling_class(kmer), splitmix(kmer_number(kmer, sigma))),
    }[scheme.removeprefix("minimizer-")]()


def minimizer(window, k, key):
    return min(range(len(window) - k + 1), key=lambda i: key(window[i : i + k]))


def bd_anchor(window, r, key=lambda kmer: 0):
    return min(
        range(len(window) - r), key=lambda i: (key(window[i : i + r + 1]), window[i:] + window[:i])
    )


def max_suffix(window):
    return max(range(len(window)), key=lambda i: window[i:])


def mod_sus(window, k):
    w = len(window) - k + 1
    return sus_anchor(window, ORDERS["sus"], 1 + (k - 1) % w) % w


def mod_minimizer(window, k, key):
    w = len(window) - k + 1
    return minimizer(window, k if k < 4 else 4 + (k - 4) % w, key) % w


def all_anchors(text, length, anchor_of):
    return sorted({i + anchor_of(text[i : i + length]) for i in range(len(text) - length + 1)})


def occurrences(text, pattern):
    start = text.find(pattern)
    while start >= 0:
        yield start
        start = text.find(pattern, start + 1)


def reverse_complement(bases):
    return bases.translate(bytes.maketrans(b"ACGT", b"TGCA"))[::-1]


def hits(records, pattern, both_strands=True, alphabet="dna"):
    """(record, start, end, strand) for each occurrence, in the order of the output."""

    def normal(letters):
        letters = letters if alphabet == "text" else letters.upper()
        return letters.replace(b"U", b"T") if alphabet == "dna" else letters

    strands = {"+": normal(pattern)}
    if not pattern or (alphabet == "dna" and normal(pattern).strip(b"ACGT")):
        return []
    if both_strands and alphabet == "dna":
        strands["-"] = reverse_complement(normal(pattern))
    return [
        (name, start, start + len(pattern), strand)
        for name, sequence in records.items()
        for start, strand in sorted(
            (start, strand)
            for strand, wanted in strands.items()
            for start in occurrences(normal(sequence), wanted)
        )
    ]


def bit_fields(packed, width, count):
    bits = "".join(f"{byte:08b}" for byte in packed)
    return [int(bits[width * i : width * (i + 1)], 2) for i in range(count)]


IUPAC = {
    "dna": dict(
        zip(
            "ACGTURYSWKMBDHVN",
            [
                "A",
                "C",
                "G",
                "T",
                "T",
                "AG",
                "CT",
                "CG",
                "AT",
                "GT",
                "AC",
                "CGT",
                "AGT",
                "ACT",
                "ACG",
                "ACGT",
            ],
            strict=True,
        )
    ),
    "protein": {"B": "BDN", "Z": "ZEQ", "J": "JIL", "X": "".join(map(chr, range(256)))},
}


def near_hits(
    records,
    pattern,
    both_strands=True,
    alphabet="dna",
    mismatches=0,
    degenerate=False,
    circular=False,
):
    """(record, start, end, strand, mismatches, matched), by trying the pattern everywhere."""
    pattern = pattern.decode("latin-1") if alphabet == "text" else pattern.upper().decode()
    if alphabet == "dna":
        sets = [IUPAC["dna"].get(x, "") if degenerate or x in "ACGTU" else "" for x in pattern]
    else:
        sets = [IUPAC["protein"].get(x, x) if degenerate else x for x in pattern]
    rejects = np.ones((len(pattern), 256), bool)
    for row, letters in zip(rejects, sets, strict=True):
        row[list(letters.encode("latin-1"))] = False
    found = []
    for name, sequence in records.items():
        text = sequence if alphabet == "text" else sequence.upper()
        text = (text.replace(b"U", b"T") if alphabet == "dna" else text) * (1 + circular)
        if not 0 < len(pattern) <= len(text):
            continue
        places = []
        for strand in "+-" if both_strands and alphabet == "dna" else "+":
            read = np.frombuffer(text if strand == "+" else reverse_complement(text), np.uint8)
            windows = np.lib.stride_tricks.sliding_window_view(read, len(pattern))
            differs = rejects[np.arange(len(pattern)), windows]
            for at in np.flatnonzero(differs.sum(axis=1) <= mismatches).tolist():
                start, letters = (
                    at if strand == "+" else len(text) - len(pattern) - at,
                    bytes(windows[at]),
                )
                if start < len(sequence) and not (alphabet == "dna" and letters.strip(b"ACGT")):
                    shown = np.where(differs[at], list(letters.lower()), list(letters)).astype(
                        np.uint8
                    )
                    places.append((start, strand, int(differs[at].sum()), shown.tobytes()))
        found += [(name, start, start + len(pattern), *rest) for start, *rest in sorted(places)]
    return found


def query_sets(pattern, strand, alphabet="dna", degenerate=False, pam=None, pam5=None, clamp=0):
    """For each letter along the forward strand: what it accepts, and whether it has to match."""
    pattern = pattern.decode("latin-1") if alphabet == "text" else pattern.upper().decode()
    if alphabet == "dna":
        sets = [IUPAC["dna"].get(x, "") if degenerate or x in "ACGTU" else "" for x in pattern]
    else:
        sets = [IUPAC["protein"].get(x, x) if degenerate else x for x in pattern]
    fixed = [(at if pam5 else len(sets) - 1 - at) < clamp for at in range(len(sets))]
    before, after = ([(IUPAC["dna"][x], True) for x in motif or ""] for motif in (pam5, pam))
    letters = [*before, *zip(sets, fixed, strict=True), *after]
    if strand == "-":
        return [(reverse_complement(x.encode()).decode(), must) for x, must in letters[::-1]]
    return letters


def _stretch_costs(text, letters, most, has_gaps):
    """(start, end) to (edits, gaps), for all within `most`. One table for all starts at once."""
    never, gap, count = 10**9, 1001 if has_gaps else 10**9, len(text)
    padded = np.frombuffer(text + bytes(len(letters) + most + 1), np.uint8)
    facing = {
        (accepted, must): ~np.isin(padded, list(accepted.encode("latin-1")))
        * (never if must else 1000)
        for accepted, must in set(letters)
    }
    cost = {(0, 0): np.zeros(count, np.int64)}
    for i in range(len(letters) + 1):
        for j in range(max(0, i - most), i + most + 1):
            ways = [cost.get((i, j), np.full(count, never))]
            if (i - 1, j - 1) in cost:
                ways.append(cost[i - 1, j - 1] + facing[letters[i - 1]][j - 1 : j - 1 + count])
            if (i - 1, j) in cost and not letters[i - 1][1]:
                ways.append(cost[i - 1, j] + gap)
            if (i, j - 1) in cost and not (
                0 < i < len(letters) and letters[i - 1][1] and letters[i][1]
            ):
                ways.append(cost[i, j - 1] + gap)
            cost[i, j] = np.minimum.reduce(ways)
    return {
        (start, start + j): divmod(int(row[start]), 1000)
        for (i, j), row in cost.items()
        if i == len(letters)
        for start in np.flatnonzero(row < 1000 * (most + 1)).tolist()
        if start + j <= count
    }


def edit_hits(
    records,
    pattern,
    both_strands=True,
    alphabet="dna",
    mismatches=0,
    edits=None,
    circular=False,
    best=False,
    **query,
):
    """(record, start, end, strand, edits, gaps), by the definition. A ring is written thrice."""
    found, most = [], mismatches or edits or 0
    for name, sequence in records.items() if pattern else ():
        text = sequence if alphabet == "text" else sequence.upper()
        text = (text.replace(b"U", b"T") if alphabet == "dna" else text) * (3 if circular else 1)
        places, origin = [], len(sequence) * circular
        for strand in "+-" if both_strands and alphabet == "dna" else "+":
            letters = query_sets(pattern, strand, alphabet, **query)
            costs = {
                (start, end): (*cost, end - start)
                for (start, end), cost in _stretch_costs(text, letters, most, bool(edits)).items()
                if alphabet != "dna" or not text[start:end].translate(None, b"ACGT")
            }
            from_start, to_end = {}, {}
            for (start, end), cost in costs.items():
                from_start[start] = min(cost, from_start.get(start, cost))
                to_end[end] = min(cost, to_end.get(end, cost))
            for (start, end), cost in costs.items():
                is_beaten = min(from_start[start], to_end[end]) < cost
                if not is_beaten and origin <= start < origin + len(sequence):
                    places.append((start - origin, strand, end - origin, *cost[:2]))
        found += [(name, start, end, strand, *cost) for start, strand, end, *cost in sorted(places)]
    least = min((hit[4] for hit in found), default=0)
    return [hit for hit in found if not best or hit[4] == least]


def products(
    records, assay, mismatches=0, clamp=0, anneal=None, min_size=0, max_size=2000, circular=False
):
    """For (forward primers, reverse primers, probes), by trying every two sites: (record, start,
    end, left primer, right primer, strand, their mismatches, the probe's or -1, the letters).
    """
    forward, reverse, probes = assay
    how, found = {"mismatches": mismatches, "degenerate": True, "circular": circular}, []
    for name, text in records.items():
        lap, rows = len(text), []
        sites = [
            (number, *site[1:5])
            for number, primer in enumerate(forward + reverse)
            for site in edit_hits({name: text}, primer[-(anneal or 0) :], clamp=clamp, **how)
        ]
        probed = [site[1:5] for probe in probes for site in edit_hits({name: text}, probe, **how)]
        probed += [(start + lap, end + lap, *rest) for start, end, *rest in probed] * circular
        for left, start, left_end, _, on_left in (site for site in sites if site[3] == "+"):
            for right, right_start, end, _, on_right in (site for site in sites if site[3] == "-"):
                if circular and (right_start < start or end < left_end):
                    right_start, end = right_start + lap, end + lap
                if start <= right_start and left_end <= end and min_size <= end - start <= max_size:
                    strand = (right >= len(forward)) - (left >= len(forward))
                    within = [site[3] for site in probed if start <= site[0] and site[1] <= end]
                    letters = re.sub(
                        b"[^ACGT]", b"N", (text * 4)[start:end].upper().replace(b"U", b"T")
                    )
                    letters = reverse_complement(letters) if strand < 0 else letters
                    rows.append(
                        (
                            name,
                            start,
                            end,
                            left,
                            right,
                            strand,
                            on_left,
                            on_right,
                            min(within, default=-1),
                            letters.decode(),
                        )
                    )
        found += sorted(rows)
    return found


def mems(records, queries, min_length, both_strands=True, alphabet="dna", counted=True):
    """(query, query start, record, start, length, strand, occurrences in the reference and on that
    strand of the query), in the order of the output. Every pair of starts is tried.
    """

    def normal(letters, unknown):
        letters = letters if alphabet == "text" else letters.upper()
        return (
            re.sub(rb"[^ACGT]", unknown, letters.replace(b"U", b"T"))
            if alphabet == "dna"
            else letters
        )

    texts = [normal(letters, b"1") for letters in records.values()]
    count = functools.cache(lambda part: sum(len(list(occurrences(text, part))) for text in texts))
    count_in = functools.cache(lambda query, part: len(list(occurrences(query, part))))
    found = []
    for number, letters in enumerate(queries.values()):
        for strand in (1, -1) if both_strands and alphabet == "dna" else (1,):
            query = (
                normal(letters, b"2") if strand > 0 else reverse_complement(normal(letters, b"2"))
            )
            for at in range(len(query) - min_length + 1):
                for record, text in enumerate(texts):
                    for start in occurrences(text, query[at : at + min_length]):
                        if not at or not start or query[at - 1] != text[start - 1]:
                            sides = (
                                np.frombuffer(query[at:], "u1"),
                                np.frombuffer(text[start:], "u1"),
                            )
                            room = min(map(len, sides))
                            same = np.append(sides[0][:room] == sides[1][:room], False)
                            part = query[at : at + same.argmin()]
                            place = at if strand > 0 else len(query) - at - len(part)
                            times = (count(part), count_in(query, part)) if counted else ()
                            found.append((number, place, record, start, len(part), strand, *times))
    return found
