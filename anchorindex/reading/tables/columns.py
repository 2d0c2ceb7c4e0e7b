"""Guess the sequence and name columns of a table from its first rows: their cells and headers."""

import collections
import functools
import re
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError
from ...text.alphabet import Alphabet
from ..settings import Settings
from .oligos import LABEL, NotationError, holds_run, oligo_in, peptide_in, without_known_notation
from .rows import Row, cell

_SEQUENCE_HEADER = (
    r"seq(?!.*(id|name|len))|primer|oligo|probe|guide|spacer|k-?mer|motif|pattern|peptide|barcode"
    r"|adapt[eo]r|forward|reverse|bases|(?<!\d)5\D+3(?!\d)"
    r"|\b(fwd?|rev|rv|f|r|left|right|[cg]?dna|[sg]*rna|protein|tag)\b"
)
_NAME_HEADERS = (
    "name",
    r"id\b|identifier|accession|label",
    "primer|oligo|probe|gene|target|assay|locus",
)
_NOT_A_SEQUENCE_HEADER = r"name|\bid\b|length|notes?\b|comment"
# What stands beside a guide or a probe. Each kind is left out in turn, if another column remains.
_SURROUNDINGS = (
    r"^(?!.*(primer|probe|guide|rna)).*(context|source|genomic|flank)|^pam( seq\w*)?$",
    r"(?<!no )(?<!out )(?<!w/o )\bpam\b",
)
_MODIFIED = "modif|annotated|label"  # peptides, which another column may give plainly
_MISSING = frozenset(("", "-", ".", "NA", "N/A", "NAN", "ND", "NONE", "NULL", "TBD", "TBA"))
_MOST = 0.7  # of a column's cells that must be sequences
# The usual length from which cells are sequences without a header to say so: references, patterns.
_TELLING = {Alphabet.DNA: (12, 8), Alphabet.PROTEIN: (20, 7), Alphabet.TEXT: (1, 1)}
_AMONG_WORDS, _BY_ITSELF = 1, 2  # how a cell holds a sequence, if it does


class MissingColumnError(InputError):
    """An option names a column that the table lacks."""


class Columns(NamedTuple):
    """Counted from 0. `first` is the index of the first row of data."""

    sequences: list[int]
    name: int | None
    headers: list[str]
    first: int
    alphabet: Alphabet
    left_out: list[int]  # hold sequences, but not those that are wanted
    sparse: list[int]  # have the header of a sequence, but hardly any so far


def is_missing(text: str) -> bool:
    return len(text) < 5 and text.upper() in _MISSING


def grade(text: str, alphabet: Alphabet) -> int:
    """Whether a cell is meant as a sequence, though it may hold a slip, and how plainly."""
    if is_missing(text) or alphabet is Alphabet.TEXT:
        return 0 if is_missing(text) else _BY_ITSELF
    if text.isupper() and not text.strip("ACGT"):
        return _BY_ITSELF
    return _grade(text[:400], alphabet) if text.lower() != text.upper() else 0


@functools.lru_cache(1 << 12)
def _grade(text: str, alphabet: Alphabet) -> int:
    try:
        if alphabet is Alphabet.PROTEIN:
            residues = r"(?i)[AC-IK-NP-TV-Y*.-]*[BJUZ]?[A-IK-NP-TV-Z*.-]*"
            is_probe = "-" in text and holds_run(text)
            return _BY_ITSELF if re.fullmatch(residues, peptide_in(text)) and not is_probe else 0
        bare = oligo_in(text)
        bases = len(re.findall("(?i)[ACGTU]|N(?=N)", bare))
        if 4 * bases < len(bare) or re.search("[\t,;|]", text):
            return 0
        rest = re.sub(r"[ rm+]", "", without_known_notation(text))
        is_alone = 3 * len(bare) >= 2 * len(rest) and not re.search("[='\"]", rest)  # not code
        return _BY_ITSELF if is_alone else _AMONG_WORDS
    except NotationError:
        letters = re.sub(rf"{LABEL}|[\s*]", "", text)
        # A name may quote its oligo, and a manifest the surroundings of a SNP.
        if alphabet is Alphabet.PROTEIN or "_" in letters or re.search(r"\[[ACGT/-]+\]", text):
            return 0
        is_alone = 8 <= len(re.findall("(?i)[ACGTU]", letters)) >= 0.8 * len(letters)
        return _BY_ITSELF if is_alone and not re.search('\t|[,;|"].*[,;|"]', text) else 0


def _says(pattern: str, header: str) -> bool:
    return bool(re.search(pattern, header.replace("_", " ").replace(".", " "), re.IGNORECASE))


def says_sequence(header: str) -> bool:
    is_bases = len(header) > 3 and not header.upper().strip("ACGTUN")
    return _says(_SEQUENCE_HEADER, header) and not (
        is_bases or _says(_NOT_A_SEQUENCE_HEADER, header)
    )


def opens_table(cells: list[str], below: list[str]) -> bool:
    """Whether a row among data is the header of another table, which begins in the row below."""
    if holds_run("\0".join(cells)) or not any(
        holds_run(text) and says_sequence(header)
        for header, text in zip(cells, below, strict=False)
    ):
        return False
    others = [text for text in cells if text and not _says(_SEQUENCE_HEADER, text)]
    return not others or any(_says(r"\b(name|id|gene|target|assay)$", text) for text in others)


def _is_full(row: Row) -> bool:
    return sum(map(bool, row[1])) > 1 and holds_run("\0".join(row[1]))


def _first_table(rows: Sequence[Row]) -> Sequence[Row]:
    above, has_data = set[tuple[str, ...]](), False
    for index, (_, cells) in enumerate(rows[:-1]):
        if has_data and tuple(cells) not in above and opens_table(cells, rows[index + 1][1]):
            return rows[:index]
        has_data = has_data or _is_full(rows[index])
        above.add(tuple(cells))
    return rows


def _locate_data(
    rows: Sequence[Row], alphabet: Alphabet, settings: Settings
) -> tuple[list[str], int, int] | None:
    """The header, if there is one, the first row of data, and the column with most letters."""

    def held(text: str, is_lone: bool) -> int:
        is_title = (len(text) < 12 and says_sequence(text)) or (is_lone and " " in text)
        return 0 if is_title else grade(text, alphabet)

    # A title may mention an oligo, but it stands alone in its row.
    is_wide = any(map(_is_full, rows))
    lone = [is_wide and sum(map(bool, cells)) == 1 for _, cells in rows]
    letters = [collections.Counter[int]() for _ in range(3)]
    for (_, cells), is_lone in zip(rows, lone, strict=True):
        for at, text in filter(lambda pair: pair[1], enumerate(cells)):
            letters[grade(text, alphabet) and held(text, is_lone)][at] += min(len(text), 100)
    found = letters[_BY_ITSELF] or (settings.for_patterns and letters[_AMONG_WORDS])
    if not found:
        return None
    ((main, _),) = found.most_common(1)
    first = next(at for at, (_, cells) in enumerate(rows) if held(cell(cells, main), lone[at]))
    width, used = len(rows[first][1]), min(sum(map(bool, rows[first][1])), 3)
    # R leaves out the header of its row names, which shifts the others.
    above = [
        ["", *cells] if len(cells) == width - 1 > 0 and cells[0][:1] != "#" else cells
        for _, cells in rows[:first]
    ]
    filled = [
        index
        for index, cells in enumerate(above)
        if not is_missing(cell(cells, main)) and 2 * sum(map(bool, cells)) > used
    ]
    headed = [index for index in filled if says_sequence(above[index][main])] or [
        index for index in filled if not holds_run("\0".join(above[index]))
    ]
    if not headed:
        return [], min([first, *filled]), main
    return [text.lstrip("#").strip() for text in above[headed[-1]]], headed[-1] + 1, main


def _by_column(rows: Iterable[Row]) -> dict[int, list[str]]:
    """The cells that are not empty."""
    columns = collections.defaultdict(list)
    for _, cells in rows:
        for at, text in filter(lambda pair: pair[1], enumerate(cells)):
            columns[at].append(text)
    return dict(sorted(columns.items()))


def _name_column(
    data: Sequence[Row], headers: list[str], taken: list[int], unfit: set[int]
) -> int | None:
    data = [row for row in data if any(cell(row[1], at) for at in taken)]
    values = {at: texts for at, texts in _by_column(data).items() if at not in unfit}

    def are_numbers(at: int) -> bool:
        return at not in unfit and all(
            re.fullmatch(r"[-+\d.,%/: eE]*", text) for text in values.get(at, ["x"])
        )

    def variety(at: int) -> int:
        return len(set(values[at])) + (len(values[at]) < len(data))

    for wanted in _NAME_HEADERS:
        if found := [at for at in values if _says(wanted, cell(headers, at))]:
            return max(found, key=variety)
    if not headers and 3 in values and are_numbers(1) and are_numbers(2):  # BED
        return 3
    return max((at for at in values if not are_numbers(at)), key=variety, default=None)


def listed(rows: Sequence[Row], headers: list[str] | None = None) -> str:
    shown = headers or max((cells for _, cells in rows), key=len, default=[])
    return ", ".join(f"{at} {text[:20]!r}" for at, text in enumerate(shown[:20], 1)) or "none"


def _named(label: str, wanted: str | int, rows: Sequence[Row]) -> tuple[int, int | None]:
    """The column that an option names, and the row in which that stands as a header."""
    text = str(wanted).casefold()
    for index, (_, cells) in enumerate(() if text.isdigit() else rows):
        if text in (folded := [header.lstrip("#").strip().casefold() for header in cells]):
            is_shifted = index + 1 < len(rows) and len(rows[index + 1][1]) == len(cells) + 1
            return folded.index(text) + is_shifted, index
    if text.isdecimal() and 0 < int(text) <= max(len(cells) for _, cells in rows):
        return int(text) - 1, None
    raise MissingColumnError(
        f"{label}: there is no column {wanted!r}; give a header or a number from these: "
        f"{listed(rows)}"
    )


def _candidates(
    values: dict[int, list[str]], headers: list[str], main: int, alphabet: Alphabet, is_short: bool
) -> tuple[list[int], list[int]]:
    """The columns that hold sequences, and those of them that cannot be words."""
    likely, telling = [], []
    for at, texts in values.items():
        texts, header = [text for text in texts if not is_missing(text)], cell(headers, at)
        is_headed = says_sequence(header)
        least = _AMONG_WORDS if is_headed or at == main else _BY_ITSELF
        found = [len(text) for text in texts if grade(text, alphabet) >= least]
        is_enough = found and len(found) >= (0.3 if is_headed else _MOST) * len(texts)
        if is_enough and not _says(_NOT_A_SEQUENCE_HEADER, header):
            likely.append(at)
            length = statistics.median(found)
            if length >= _TELLING[alphabet][is_short] or (is_headed and length >= (6, 2)[is_short]):
                telling.append(at)
    return likely, telling


def _in_alphabet(
    label: str, rows: Sequence[Row], alphabet: Alphabet, settings: Settings
) -> Columns | None:
    if (located := _locate_data(rows, alphabet, settings)) is None:
        return None
    headers, first, main = located
    named = [_named(label, wanted, rows) for wanted in settings.sequence_columns]
    for _, row in named:
        if row is not None and row + 1 != first:
            headers, first = rows[row][1], row + 1
    name = None if settings.name_column is None else _named(label, settings.name_column, rows)[0]
    values, is_dna = _by_column(rows[first:]), alphabet is Alphabet.DNA
    likely, telling = _candidates(values, headers, main, alphabet, settings.for_patterns)
    chosen = [at for at, _ in named] or telling or (likely if settings.for_patterns else [])
    if not values or not (chosen := [at for at in chosen if at != name]):
        return None
    headed = {at for at, header in enumerate(headers) if says_sequence(header) and not named}
    modified = {at for at in headed if not is_dna and _says(_MODIFIED, headers[at])}
    most = len(chosen) if named else 2 + settings.for_assays
    if not is_dna or len(chosen) > most:  # Words in capitals pass for protein.
        chosen = [at for at in chosen if at in headed] or chosen
    if len(chosen) > most and chosen[0] not in headed:
        raise InputError(
            f"{label}: columns {', '.join(str(at + 1) for at in chosen[:20])} could all be the "
            "sequences; name those to read with --sequence-column, from these: "
            f"{listed(rows, headers)}"
        )
    for kind in () if named else _SURROUNDINGS:
        chosen = [at for at in chosen if not _says(kind, cell(headers, at))] or chosen
    chosen = [at for at in chosen if at not in modified] or chosen
    with_runs = {at: [text for text in texts if holds_run(text)] for at, texts in values.items()}
    if name is None:
        used = {at for at in headed if any(grade(text, alphabet) for text in with_runs.get(at, ()))}
        name = _name_column(rows[first:], headers, chosen, {*telling, *used} - modified | {*chosen})
    usual = {at for at, texts in with_runs.items() if 2 * len(texts) > len(values[at])}
    left_out = sorted(({*telling} - {name} | usual) - {*chosen})
    sparse = sorted(headed - {*chosen, *left_out, name}) if is_dna else []
    sparse = [at for at in sparse if not _says(_SURROUNDINGS[0], headers[at])]
    return Columns(chosen, name, headers, first, alphabet, left_out, sparse)


def _are_words(columns: Columns, rows: Sequence[Row]) -> bool:
    """Like `rat` and `cat`, which must not be taken for bases where another column has peptides."""
    texts = [cell(cells, at) for _, cells in rows[columns.first :] for at in columns.sequences]
    is_headed = any(says_sequence(cell(columns.headers, at)) for at in columns.sequences)
    is_word = re.compile(r"(?![acgt]{4,}$)(?:[A-Za-z][a-z]{,5})?").fullmatch
    return not is_headed and all(map(is_word, texts))


def find_columns(label: str, rows: Sequence[Row], settings: Settings) -> Columns | None:
    """From a sample; None if no column holds sequences."""
    alphabets = [settings.alphabet] if settings.alphabet else [Alphabet.DNA, Alphabet.PROTEIN]
    rows = _first_table(rows)
    found = filter(None, (_in_alphabet(label, rows, alphabet, settings) for alphabet in alphabets))
    best = next(found, None)
    if best and _are_words(best, rows):
        return next((other for other in found if not _are_words(other, rows)), best)
    return best


def no_sequences(label: str, rows: Sequence[Row], settings: Settings) -> InputError:
    return InputError(
        f"{label}: no column holds {settings.alphabet or 'DNA or protein'} sequences; "
        f"name one with --sequence-column, from these: {listed(rows)}"
    )
