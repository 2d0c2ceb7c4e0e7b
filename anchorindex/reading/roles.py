"""Tell forward primers, reverse primers and probes by their names and by their columns' headers."""

import enum
import re
from typing import NamedTuple


class Role(enum.StrEnum):
    FORWARD = "forward"
    REVERSE = "reverse"
    PROBE = "probe"


_WORDS = {
    Role.PROBE: "probe|prb|taqman|internal|p",
    Role.REVERSE: "reverse|rev|rv|rp|r|right|antisense|as",
    Role.FORWARD: "forward|fwd|for|fw|fp|f|left|l|sense|s",
}
_WORD = f"(?P<role>(?i:{'|'.join(_WORDS.values())}))"
_APART = r"[-_. ]"
_NUMBER = rf"(?:{_APART}?(?P<number>\d+))?"
_JOINED = "(?P<role>F|R|P|Fw|Fwd|Rv|Rev|Forward|Reverse|Probe|(?<=\\d)[fr])"
# The first that fits a name counts: x_F and x_F2; xF and 27f; x_LEFT_alt0; F_x.
_SURE_NAMES = (
    rf"(?:(?P<stem>.*?){_APART}+)?{_WORD}{_NUMBER}(?i:{_APART}primer)?",
    rf"(?P<stem>.*[a-z\d]){_JOINED}{_NUMBER}",
    rf"(?P<stem>.*[^-_. ]){_APART}+{_WORD}{_NUMBER}{_APART}.*",
    rf"{_WORD}{_NUMBER}{_APART}+(?P<stem>.*)",
)
# GAPDHF and 806RB, but EGFR too.
_POSSIBLE_NAMES = (rf"(?P<stem>.+?){_JOINED}{_NUMBER}", rf"(?P<stem>.*\d){_JOINED}{_NUMBER}\D.*")


class Reading(NamedTuple):
    """What a primer's name says."""

    assay: str
    role: Role
    number: str = ""  # as in x_F2


def role_of(word: str) -> Role | None:
    return next(
        (role for role, words in _WORDS.items() if re.fullmatch(f"(?i){words}", word)), None
    )


def read_name(name: str, may_guess: bool = False) -> Reading | None:
    for form in _SURE_NAMES + _POSSIBLE_NAMES * may_guess:
        if (found := re.fullmatch(form, name)) and (role := role_of(found["role"])):
            # Tiled schemes number their alternates, where others number their pairs.
            is_tiled = found["role"].upper() in ("LEFT", "RIGHT")
            return Reading(found["stem"] or "", role, "" if is_tiled else found["number"] or "")
    return None


def role_of_column(header: str) -> Role | None:
    spaced = re.sub("(?i)anti.sense", "antisense", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", header))
    roles = {role_of(word) for word in re.findall("[A-Za-z]+", re.sub(r"\(s\)| for ", " ", spaced))}
    roles |= {role for role in Role if role in header.lower()}
    return next((role for role in _WORDS if role in roles), None)


def is_no_primer_column(header: str) -> bool:
    is_product = re.search("(?i)amplicon|product|template|insert", header)
    return bool(re.search(r"(?i)compl|rev.?comp|\brc\b", header)) or (
        bool(is_product) and role_of_column(header) is None
    )
