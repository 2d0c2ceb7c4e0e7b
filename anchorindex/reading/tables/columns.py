"""Find the sequence and name columns of a table, by their content and their headers."""

import collections
import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ...text.alphabet import Alphabet
from ..settings import Settings
from .oligos import NotationError, bare_bases

Row = tuple[int, list[str]]  # its line, and its cells without the white space around them

_SEQUENCE_HEADER = re.compile(
    r"seq(?!.*(id|name|len))|primer|oligo|probe|guide|spacer|k-?mer|motif|pattern|peptide|barcode|adapt[eo]r"
    r"|forward|reverse|bases|5.*3|\b(fwd?|rev|rv|f|r|left|right|[cg]?dna|[sg]*rna|protein|tag)\b",
    re.IGNORECASE,
)
_NAME_HEADERS = (
    r"name",
    r"id\b|identifier|accession|label",
    r"primer|oligo|probe|gene|target|assay|locus",
)
_NOT_A_SEQUENCE_HEADER = re.compile(r"name|\bid\b|length|notes?\b|comment", re.IGNORECASE)
_MISSING = frozenset(("", "-", ".", "NA", "N/A", "NAN", "ND", "NONE", "NULL", "TBD", "TBA"))
_MOST = 0.7  # of a column's cells that must be sequences
# The usual length from which cells are sequences without a header to say so.
_TELLING = {
    (Alphabet.DNA, True): 8,
    (Alphabet.DNA, False): 12,
    (Alphabet.PROTEIN, True): 7,
    (Alphabet.PROTEIN, False): 20,
}


class MissingColumnError(InputError):
    """An option names a column that the table lacks."""


class Columns(NamedTuple):
    """Counted from 0. `first` is the index of the first row of data."""

    sequences: list[int]
    name: int | None
    headers: list[str]
    first: int
    alphabet: Alphabet

    def title(self, column: int) -> str:
        header = cell(self.headers, column)
        return f"{column + 1} ({header[:40]!r})" if header else str(column + 1)


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def is_missing(text: str) -> bool:
    return len(text) < 5 and text.upper() in _MISSING


def is_sequence(text: str, alphabet: Alphabet) -> bool:
    """Whether a cell is meant as one, though it may hold a slip."""
    text = text[:400]
    if is_missing(text) or alphabet is Alphabet.TEXT:
        return not is_missing(text)
    if alphabet is Alphabet.PROTEIN:
        letters = "".join(text.split())
        is_spaced = len(text.split()) > 1 and len(text.split()[0]) != 10
        is_one_case = letters.isupper() or (letters.islower() and len(letters) >= 20)
        return (
            is_one_case
            and not is_spaced
            and bool(re.fullmatch(r"(?i)[AC-IK-NP-TV-Y*.-]*[BJUZ]?[A-IK-NP-TV-Z*.-]*", letters))
        )
    try:
        letters = bare_bases(text).upper()
    except NotationError:
        return bool(re.search(r"(?i)[ACGTU]{8}", re.sub(r"[\s*]", "", text)))
    bases, codes = (len(re.findall(kind, letters)) for kind in ("[ACGTU]", "[-.RYSWKMBDHVNI]"))
    return bases > 0 and (
        4 * bases >= len(letters) == bases + codes or 8 <= bases >= 0.8 * len(letters)
    )


def _words(header: str) -> str:
    return header.replace("_", " ").replace(".", " ")


def _says_sequence(header: str) -> bool:
    is_bases = len(header) > 3 and not header.upper().strip("ACGTUN")
    return (
        bool(_SEQUENCE_HEADER.search(_words(header)))
        and not is_bases
        and not _NOT_A_SEQUENCE_HEADER.search(_words(header))
    )


def _locate_data(rows: Sequence[Row], alphabet: Alphabet) -> tuple[list[str], int] | None:
    """The header, if there is one, and the first row of data. Rows above them are titles."""

    def holds(cells: list[str], column: int) -> bool:
        text = cell(cells, column)
        return is_sequence(text, alphabet) and not (len(text) < 12 and _says_sequence(text))

    letters: collections.Counter[int] = collections.Counter()
    for _, cells in rows:
        letters.update(
            {at: min(len(cells[at]), 100) for at in range(len(cells)) if holds(cells, at)}
        )
    if not letters:
        return None
    ((main, _),) = letters.most_common(1)
    first = next(index for index, (_, cells) in enumerate(rows) if holds(cells, main))
    width = len(rows[first][1])
    # R leaves out the header of its row names, which shifts the others.
    above = [
        ["", *cells] if len(cells) == width - 1 > 0 and cells[0][:1] != "#" else cells
        for _, cells in rows[:first]
    ]
    filled = [index for index, cells in enumerate(above) if not is_missing(cell(cells, main))]
    used = sum(map(bool, rows[first][1]))
    filled = [index for index in filled if 2 * sum(map(bool, above[index])) > min(used, 3)]
    headed = [index for index in filled if _says_sequence(above[index][main])] or filled
    return (
        ([text.lstrip("#").strip() for text in above[headed[-1]]], headed[-1] + 1)
        if headed
        else ([], first)
    )


def _name_column(
    data: Sequence[Row], headers: list[str], taken: list[int], likely: list[int]
) -> int | None:
    width = max(len(cells) for _, cells in data)
    values = {
        at: [cell(cells, at) for _, cells in data if any(cell(cells, s) for s in taken)]
        for at in range(width)
    }
    values = {
        at: texts for at, texts in values.items() if at not in (*taken, *likely) and any(texts)
    }

    def are_numbers(at: int) -> bool:
        return all(re.fullmatch(r"[-+\d.,%/: eE]*", text) for text in values.get(at, ["x"]))

    for wanted in _NAME_HEADERS:
        if found := [
            at for at in values if re.search(wanted, _words(cell(headers, at)), re.IGNORECASE)
        ]:
            return max(found, key=lambda at: len(set(values[at])))
    if not headers and 3 in values and are_numbers(1) and are_numbers(2):  # BED
        return 3
    return max(
        (at for at in values if not are_numbers(at)),
        key=lambda at: len(set(values[at])),
        default=None,
    )


def listed(rows: Sequence[Row], headers: list[str] | None = None) -> str:
    shown = headers or max((cells for _, cells in rows), key=len, default=[])
    return ", ".join(f"{at} {text[:20]!r}" for at, text in enumerate(shown[:20], 1)) or "none"


def _named(label: str, wanted: str | int, rows: Sequence[Row]) -> tuple[int, int | None]:
    """The column that an option names, and the row in which that stands as a header."""
    for index, (_, cells) in enumerate(rows if isinstance(wanted, str) else ()):
        folded = [text.lstrip("#").strip().casefold() for text in cells]
        if str(wanted).casefold() in folded and not str(wanted).isdigit():
            is_shifted = index + 1 < len(rows) and len(rows[index + 1][1]) == len(cells) + 1
            return folded.index(str(wanted).casefold()) + is_shifted, index
    if str(wanted).isdecimal() and 0 < int(wanted) <= max(
        (len(cells) for _, cells in rows), default=0
    ):
        return int(wanted) - 1, None
    raise MissingColumnError(
        f"{label}: there is no column {wanted!r}; give a header or a number from these: "
        f"{listed(rows)}"
    )


def _in_alphabet(
    label: str, rows: Sequence[Row], alphabet: Alphabet, settings: Settings
) -> Columns | None:
    if (located := _locate_data(rows, alphabet)) is None:
        return None
    headers, first = located
    named = [_named(label, wanted, rows) for wanted in settings.sequence_columns]
    for _, row in named:
        if row is not None and row + 1 != first:
            headers, first = rows[row][1], row + 1
    data, likely, telling = rows[first:], list[int](), list[int]()
    for at in range(max((len(cells) for _, cells in data), default=0)):
        texts = [text for _, cells in data if not is_missing(text := cell(cells, at))]
        found = [len(text) for text in texts if is_sequence(text, alphabet)]
        is_headed = _says_sequence(cell(headers, at))
        if (
            found
            and len(found) >= (0.3 if is_headed else _MOST) * len(texts)
            and not _NOT_A_SEQUENCE_HEADER.search(_words(cell(headers, at)))
        ):
            likely.append(at)
            length = statistics.median(found)
            if length >= _TELLING.get((alphabet, settings.for_patterns), 1) or (
                is_headed and length >= (2 if settings.for_patterns else 6)
            ):
                telling.append(at)
    headed = [at for at in telling if _says_sequence(cell(headers, at))]
    chosen = [at for at, _ in named] or telling or (likely if settings.for_patterns else [])
    if not named and headed and alphabet is not Alphabet.DNA:  # Words in capitals pass for protein.
        chosen = headed
    name = None if settings.name_column is None else _named(label, settings.name_column, rows)[0]
    if not data or not (chosen := [at for at in chosen if at != name]):
        return None
    if not named and len(chosen) > 2 and headed != chosen:
        raise InputError(
            f"{label}: columns {', '.join(str(at + 1) for at in chosen)} could all be the "
            "sequences; "
            f"name those to read with --sequence-column, from these: {listed(rows, headers)}"
        )
    return Columns(
        chosen,
        _name_column(data, headers, chosen, telling) if name is None else name,
        headers,
        first,
        alphabet,
    )


def find_columns(label: str, rows: Sequence[Row], settings: Settings) -> Columns | None:
    """From the first rows that are not empty; None if no column holds sequences."""
    alphabets = [settings.alphabet] if settings.alphabet else [Alphabet.DNA, Alphabet.PROTEIN]
    return next(
        filter(None, (_in_alphabet(label, rows, alphabet, settings) for alphabet in alphabets)),
        None,
    )


def has_sequence_header(columns: Columns) -> bool:
    return any(_says_sequence(cell(columns.headers, at)) for at in columns.sequences)
