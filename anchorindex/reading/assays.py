"""Assays as people keep them: a row for each pair of primers, or single primers paired by name."""

import collections
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Unpack

from ..errors import InputError, UsageError
from ..text.alphabet import Alphabet
from ..text.names import made_distinct, name_at, table_of
from .files import Table, open_file
from .inputs import records_of
from .letters import is_bare_sequence
from .messages import note, warn
from .patterns.typed import checked
from .roles import Reading, Role, is_no_primer_column, read_name, role_of, role_of_column
from .settings import FileOptions, settings_of
from .streams.sources import PathLike, label_of
from .tables.account import titles
from .tables.entries import Entries, Entry
from .tables.oligos import Notation, holds_run
from .tables.rows import cell, trim

_NO_CODE = "[^ACGTRYSWKMBDHVN]"
_LONGEST_PROBE = 60  # letters; a longer third column without a header is the product


class Primer(NamedTuple):
    name: str
    letters: str  # IUPAC codes in capitals


class Assay(NamedTuple):
    """Primers that are in one tube. Several on a side are alternates."""

    name: str
    forward: tuple[Primer, ...]
    reverse: tuple[Primer, ...]
    probes: tuple[Primer, ...] = ()


Pair = Sequence[str | None]  # forward, reverse and perhaps a probe
GivenAssays = PathLike | Pair | Assay | Mapping[str, Pair] | Iterable[Pair | Assay]


class _Found(NamedTuple):
    """A primer of a file."""

    primer: Primer
    line: int
    reading: Reading | None
    row: int = 0  # which of the rows that hold a whole pair it is in; 0 if in none


def _as_codes(letters: str) -> str:
    return "".join(letters.split()).upper().replace("U", "T")


def _roles_of_columns(entries: Entries) -> dict[int, Role | None]:
    """None for a column of single primers. One that holds no primers is missing."""
    headers = {at: cell(entries.columns.headers, at) for at in entries.letters}
    usable = [at for at, header in headers.items() if not is_no_primer_column(header)]
    if len(usable) < 2:
        return dict.fromkeys(usable or list(headers)[:1])
    roles = {at: role for at in usable if (role := role_of_column(headers[at]))}
    others = [at for at in usable if at not in roles]
    due = [role for role in (Role.FORWARD, Role.REVERSE) if role not in roles.values()]
    if len(others) < len(due):
        return {**roles, **dict.fromkeys(others)}
    if others[2:] and not headers[others[2]] and len(due) == 2:
        longest = max(len(letters or "") for letters in entries.letters[others[2]])
        due += [Role.PROBE] * (longest <= _LONGEST_PROBE)
    return {**roles, **dict(zip(others, due, strict=False))}


def _role_in_row(entry: Entry, column: int) -> Role | None:
    """It may have a cell of its own, or stand before the bases."""
    words = [re.split(r"\W", trim(entry.cells[column]))[0]]
    words += [re.sub("(?i) primer$", "", trim(text)) for text in entry.cells]
    return next(filter(None, map(role_of, words)), None)


def _gene_in_row(entry: Entry) -> str:
    """Its name, or its first cell if the name is only `Forward` or the like."""
    if not role_of(re.sub("(?i).primer$", "", entry.name)):
        return entry.name
    first = trim(entry.cells[0])
    return "" if holds_run(first) or read_name(first) == read_name(entry.name) else first


def _in_table(table: Table, space: str) -> Iterator[_Found]:
    said, rows, above = set[str](), itertools.count(1), ""
    for entries in table.entries:
        roles, headers = _roles_of_columns(entries), entries.columns.headers
        told = [f"{role} from column {titles([at], headers)}" for at, role in roles.items() if role]
        if left_out := [at for at in entries.letters if at not in roles]:
            told.append(f"left out column {titles(left_out, headers)}")
        if told and (text := f"{entries.label}: {', '.join(told)}") not in said:
            said.add(text)
            note(text)
        # A name that goes on for another row is a gene's, though it may end as IL6R does.
        genes = {name for name, below in itertools.pairwise(entries.names) if below in (name, "")}
        for entry in entries.each():
            entry = entry._replace(name=name_at(table_of([entry.name]), 0).replace(" ", space))
            oligos = [oligo for oligo in entry.oligos if oligo.column in roles]
            is_pair = {roles[oligo.column] for oligo in oligos} >= {Role.FORWARD, Role.REVERSE}
            row, assay = next(rows) if is_pair else 0, entry.name
            name_header = (
                "" if entries.columns.name is None else cell(headers, entries.columns.name)
            )
            if None in roles.values() or role_of_column(name_header):  # It names a primer.
                assay = reading.assay if (reading := read_name(assay)) else assay
            assay = assay or (f"assay_{row}" if row else "")
            for column, header, letters in oligos:
                if role := roles[column]:
                    name = f"{assay}_{'_'.join(header.split()) or role}".lstrip("_")
                    reading = Reading(assay, role) if assay else None
                else:
                    name, reading = entry.name, read_name(entry.name)
                    is_named = reading and reading.assay and name not in genes
                    if not is_named and (role := _role_in_row(entry, column)):
                        above = space.join(_gene_in_row(entry).split()) or above
                        name, reading = f"{above}_{role}" if above else name, Reading(above, role)
                    reading = reading or read_name(name, may_guess=True)
                yield _Found(Primer(name, _as_codes(letters)), entry.line, reading, row)


def _in_file(path: str, options: FileOptions) -> Iterator[_Found]:
    settings = settings_of(Alphabet.DNA, options, for_patterns=True, for_assays=True)
    # The later words of a header may say which primer it is.
    opened = open_file(path, settings._replace(full_names=True))
    if isinstance(opened, Table):
        yield from _in_table(opened, " " if settings.full_names else "_")
        return
    for header, letters, line in records_of(opened.chunks):
        first, whole = "".join(header.split()[:1]), "_".join(header.split())
        name = whole if read_name(whole) and not read_name(first) else first
        primer = Primer(
            header if settings.full_names else name, _as_codes(letters.decode("latin-1"))
        )
        yield _Found(primer, line, read_name(name, may_guess=True))


def _assay(name: str, members: Iterable[_Found]) -> Assay:
    sides: dict[Role, list[Primer]] = {role: [] for role in Role}
    for found in members:
        if found.reading:
            sides[found.reading.role].append(found.primer)
    return Assay(name, *map(tuple, sides.values()))


def _grouped(primers: list[_Found]) -> Iterator[Assay]:
    """Each whole row is an assay, whatever its name. Other primers join by theirs."""
    groups: dict[tuple[str, int], list[_Found]] = collections.defaultdict(list)
    last_rows: dict[str, int] = {}
    names: dict[tuple[str, int], str] = {}
    for found in primers:
        if found.reading:
            folded = found.reading.assay.casefold()
            last_rows[folded] = found.row or last_rows.get(folded, 0)
            groups[key := (folded, last_rows[folded])].append(found)
            names.setdefault(key, found.reading.assay)
    for key, members in groups.items():
        name, numbers = names[key] or "assay", [m.reading.number for m in members if m.reading]
        numbered = [
            _assay(
                f"{name}_{number}",
                (m for m, own in zip(members, numbers, strict=True) if own in (number, "")),
            )
            for number in dict.fromkeys(filter(None, numbers))
        ]
        # x_F1, x_R1, x_F2 and x_R2 are two pairs, but x_F1, x_F2 and x_R1 one with an alternate.
        is_shared = any(
            m.reading and not m.reading.number and m.reading.role != Role.PROBE for m in members
        )
        if numbered[1:] and not is_shared and all(a.forward and a.reverse for a in numbered):
            yield from numbered
        elif (assay := _assay(names[key] or "assay_1", members)).forward and assay.reverse:
            yield assay


def _only_pair(primers: list[_Found]) -> list[Assay]:
    """Two primers that are alone in their file are a pair, as 515F and 806R are."""
    roles = [found.reading and found.reading.role for found in primers]
    probes = tuple(found.primer for found, r in zip(primers, roles, strict=True) if r == Role.PROBE)
    sides = [(found.primer, r) for found, r in zip(primers, roles, strict=True) if r != Role.PROBE]
    if len(sides) != 2 or (sides[0][1] and sides[0][1] == sides[1][1]):
        return []
    is_swapped = sides[0][1] == Role.REVERSE or sides[1][1] == Role.FORWARD
    (forward, _), (reverse, _) = sides[::-1] if is_swapped else sides
    name = f"{forward.name}-{reverse.name}" if forward.name and reverse.name else "assay_1"
    forward = forward._replace(name=forward.name or "forward")
    return [Assay(name, (forward,), (reverse._replace(name=reverse.name or "reverse"),), probes)]


def _listed(primers: list[_Found]) -> str:
    return ", ".join(
        repr(found.primer.name or found.primer.letters[:40])
        + (f" (line {found.line})" if found.line else "")
        for found in primers
    )


def _with_distinct_names(assays: list[Assay]) -> list[Assay]:
    names = made_distinct([assay.name for assay in assays])
    return [assay._replace(name=name) for assay, name in zip(assays, names, strict=True)]


def read_assays(path: PathLike, **options: Unpack[FileOptions]) -> list[Assay]:
    """The assays of a table, a FASTA file or a primer BED file, in its order; "-" is stdin."""
    label, primers, unreadable = label_of(os.fspath(path)), list[_Found](), list[_Found]()
    for found in _in_file(os.fspath(path), options):
        is_readable = found.primer.letters and not re.search(_NO_CODE, found.primer.letters)
        (primers if is_readable else unreadable).append(found)
    if unreadable:
        warn(f"{label}: skipped {_listed(unreadable)}; write each primer in IUPAC codes alone")
    if assays := list(_grouped(primers)):
        used = {id(primer) for assay in assays for side in assay[1:] for primer in side}
        if alone := [found for found in primers if id(found.primer) not in used]:
            warn(f"{label}: left out for want of a partner: {_listed(alone)}")
        how = "row" if all(found.row for found in primers if id(found.primer) in used) else "name"
        how = f"paired by {how}"
    elif not unreadable and (assays := _only_pair(primers)):
        how = "its only two primers"
    else:
        among = f" among {_listed(primers[:4])}{' and others' * (len(primers) > 4)}"
        raise InputError(
            f"{label}: there is no pair of primers{among if primers else ''}; give forward and "
            "reverse columns, or names such as x_F and x_R"
        )
    count = f"{len(assays):,} assay{'s' * (len(assays) > 1)}"
    example = f"{assays[0].forward[0].name!r} with {assays[0].reverse[0].name!r}"
    note(f"{label}: {count}, {how}, such as {example}")
    return _with_distinct_names(assays)


def _typed(name: str, text: object, notation: Notation) -> Primer:
    if not isinstance(text, str):
        raise UsageError(f"{name!r} is of type {type(text).__name__}; give its bases as a str")
    letters = _as_codes(checked(text, Alphabet.DNA, notation).decode())
    if odd := re.search(_NO_CODE, letters or "?"):
        raise UsageError(
            f"the primer {text[:40]!r} holds {odd[0]!r}, which is no IUPAC code; remove it"
        )
    return Primer(name, letters)


def _given(name: str, item: object, notation: Notation) -> Assay:
    if isinstance(item, Assay) and item.forward and item.reverse:
        sides = (tuple(_typed(*primer, notation) for primer in side) for side in item[1:])
        return Assay(item.name, *sides)
    if not isinstance(item, tuple | list) or len(item) not in (2, 3):
        raise UsageError(
            f"{repr(item)[:60]} is no assay; give (forward, reverse) or (forward, reverse, probe)"
        )
    texts = item[:2] if item[2:] and item[2] is None else item
    primers = [
        (_typed(role.value, text, notation),) for role, text in zip(Role, texts, strict=False)
    ]
    return Assay(name, *primers)


def assays_of(given: GivenAssays, probe: str | None = None) -> list[Assay]:
    """From a path, a pair of primers, or several pairs or assays, which a mapping may name.

    `probe` is for those that have none of their own.
    """
    notation = Notation("the typed primers")
    if is_bare_sequence(given):
        raise UsageError("expected a pair of primers but got one; give (forward, reverse)")
    if isinstance(given, str | os.PathLike):
        assays = read_assays(given)
    elif isinstance(given, Mapping):
        assays = [_given("", item, notation)._replace(name=str(n)) for n, item in given.items()]
    else:
        items: list[object] = list(given) if isinstance(given, Iterable) else [given]
        if isinstance(given, Assay) or (items and isinstance(items[0], str | bytes)):
            items = [given]
        assays = [_given(f"assay_{n}", item, notation) for n, item in enumerate(items, 1)]
    if not assays:
        raise UsageError("there is no assay; give at least one pair of primers")
    probes = () if probe is None else (_typed(Role.PROBE.value, probe, notation),)
    return _with_distinct_names([assay._replace(probes=assay.probes or probes) for assay in assays])
