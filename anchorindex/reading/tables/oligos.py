"""Oligo notation: the ends, labels and bonds that people write around the bases of a primer."""

import re

from ...errors import InputError
from ..messages import note

_PRIME = "(?:''?|[\u2019\u2018\u2032\u2033\u00b4\u02b9\u02bc\u2035`\"\udc91\udc92\udcb4])"
_DASH = "[-\u2010-\u2015\u2212\udc96\udc97]"
# Dyes, quenchers, linkers and the like. Any other label may stand for a base, as /iMe-dC/ does.
_NO_BASE = (
    r"(?:[56]-?)?(?:FAM|HEX|TET|JOE|ROX|VIC|NED|MAX|SUN|TAMRA|TAM|FITC|YakYel|Dig)(?:N|Sp|K)?"
    r"|Phos(?:phate)?|PHO|Biotin(?:-?TEG)?|Bio(?:sg|TEG)?|2-Bio|Btn|deSBioTEG|PCBio|Chol(?:TEG)?"
    r"|Acryd|Hexynyl|AzideN?|Dabcyl|Dab|Cy(?:3|5|55|5\.5|7)(?:Sp)?|TexRd-?XN|BHQ[-_]?[0-3]"
    r"|(?:Alex|ATTO|TYE|TEX|IRD|Quasar)\d{3}N?|IABkFQ|IAbRQSp"
    r"|IBFQ|MGB(?:-?NFQ)?|NFQ|Eclipse|AmM(?:C6|C12|O)|AmC\d+|ThioMC[36](?:-D)?|Sp(?:C3|9|18)|ZEN|TAO"
)
_BETWEEN_BASES = r"i?(?:ZEN|TAO)"
_LABEL = r"/([^/\s][^/]*)/|\[([^][]+)\]|\(([^()]+)\)"
# What a line needs to hold to be worth a look.
_HINT = rb"[^A-Za-z\s.-]"


class NotationError(ValueError):
    """Its message is what is wrong, with the remedy."""


def _drop_label(match: re.Match[str]) -> str:
    name, text = next(filter(None, match.groups())), match.string
    sides = (re.sub(_LABEL, "", side) for side in (text[: match.start()], text[match.end() :]))
    is_inside = all(re.search("[A-Za-z]", side) for side in sides)
    if re.fullmatch(_BETWEEN_BASES if is_inside else f"[53]?(?:{_NO_BASE})", name, re.IGNORECASE):
        return ""
    raise NotationError(
        f"the label {match[0]} may stand for a base; write that base in its place, or remove it"
    )


def bare_bases(text: str) -> str:
    """Without white space and notation. Whatever else it holds is left for the caller to judge."""
    text = re.sub(r"[\s\u200b\ufeff\udca0]+", "", text)
    if text.isalpha():
        return text
    if re.match(f"3{_PRIME}", text):
        raise NotationError("this oligo is written from its 3' end; write it from 5' to 3'")
    text = re.sub(
        f"^5(?:{_PRIME}{_DASH}*|{_DASH}+(?=[A-Za-z]{{4}}))|(?:{_DASH}*3{_PRIME}|{_DASH}+3)$",
        "",
        text,
    )
    text = re.sub(f"^(?:{_NO_BASE}){_DASH}|{_DASH}(?:{_NO_BASE})$", "", text)
    if re.search(_LABEL, text):
        text = re.sub(f"^{_DASH}+|{_DASH}+$", "", re.sub(_LABEL, _drop_label, text))
    if re.fullmatch(f"(?:[A-Za-z]{{3}}{_DASH}){{2,}}[A-Za-z]{{1,3}}", text):
        return re.sub(_DASH, "", text)
    return text.replace("*", "")


class Notation:
    """Drops it from the oligos of one input, and says so once."""

    def __init__(self, label: str) -> None:
        self._label, self._is_noted = label, False

    def dropped_from(self, text: str) -> str:
        bare = bare_bases(text)
        if not self._is_noted and bare != text.strip() and bare.isalpha():
            self._is_noted = True
            note(f"{self._label}: dropped oligo notation and spaces, as in {text.strip()[:60]!r}")
        return bare

    def dropped_from_lines(self, block: bytes, first_line: int) -> bytes:
        """From the whole lines of sequence in a block of FASTA or of one pattern a line."""
        lines = block.splitlines(keepends=True)
        for index, line in enumerate(lines):
            content = line.rstrip(b"\r\n")
            if content != line and content.lstrip()[:1] not in b">;#" and re.search(_HINT, content):
                try:
                    bare = self.dropped_from(content.decode(errors="surrogateescape"))
                except NotationError as error:
                    raise InputError(f"{self._label}, line {first_line + index}: {error}") from None
                lines[index] = (bare.encode(errors="surrogateescape") or b" ") + line[
                    len(content) :
                ]
        return b"".join(lines)
