"""Find the oligo or the peptide in what people write: one run of letters, with notation around."""

import re

from ...errors import InputError
from ..messages import note

RUN = 15  # bases that are surely meant as a sequence
_PRIME = "(?:''?|[\u2019\u2018\u2032\u2033\u00b4\u02b9\u02bc\u2035`\"\udc91\udc92\udcb4])"
_DASH = "[-\u2010-\u2015\u2212\udc96\udc97]"
_BLANKS = r"[\s\u200b\ufeff\udca0]+"
# Labels that are known to be no base. Files need the list only for those spelled in IUPAC codes.
_NO_BASE = (
    r"(?:[56]-?)?(?:FAM|HEX|TET|JOE|ROX|VIC|NED|MAX|SUN|TAMRA|TAM|FITC|YakYel|Dig)(?:N|Sp|K)?"
    r"|Phos(?:phate)?|PHO|Biotin(?:-?TEG)?|Bio(?:sg|TEG)?|2-Bio|Btn|deSBioTEG|PCBio|Chol(?:TEG)?"
    r"|Acryd|Hexynyl|AzideN?|Dabcyl|Dab|Cy(?:3|5|55|5\.5|7)(?:Sp)?|TexRd-?XN|BHQ[-_]?[0-3]"
    r"|(?:Alex|ATTO|TYE|TEX|IRD|Quasar) ?\d{3}N?|IABkFQ|IAbRQSp"
    r"|IBFQ|MGB(?:-?NFQ)?|NFQ|Eclipse|AmM(?:C6|C12|O)|AmC\d+|ThioMC[36](?:-D)?|Sp(?:C3|9|18)|ZEN|TAO"
)
LABEL = r"/([^/\s][^/]*)/|\[([^][]+)\]|\(([^()]+)\)|\{([^{}]+)\}"
_CODE = "(?i:[ACGTURYSWKMBDHVNIX])"
_APART = r" .:=,;|/'\"\u201c\u201d-"  # what sets a word off
_GROUP = rf"(?<![^{_APART}]){_CODE}+(?:[ .-]+{_CODE}+)*(?![^{_APART}])"
_MODIFICATION = r"\((?:[^()]|\([^()]*\))*\)|\[(?:[^][]|\[[^][]*\])*\]|\{[^{}]*\}|<[^<>]*>"
_CODES = b"ACGTURYSWKMBDHVNIacgturyswkmbdhvni"
_AS_BASES = bytes.maketrans(_CODES, b"A" * len(_CODES))
_WITHIN_A_RUN = b" \r\n*+-" + bytes(range(128, 256))
_NO_OLIGO = "this is not one run of bases; write one oligo, in IUPAC codes"


class NotationError(ValueError):
    """Its message is what is wrong, with the remedy."""


def _share(letters: str, wanted: str = "ACGTUN") -> float:
    return sum(map(letters.upper().count, wanted)) / max(len(letters), 1)


def holds_run(text: str) -> bool:
    """Whether there are `RUN` bases in a row, in groups or with marks between them."""
    squeezed = text.encode(errors="replace" if text.isascii() else "ignore")
    squeezed = squeezed.translate(None, _WITHIN_A_RUN)
    if b"A" * RUN not in squeezed.translate(_AS_BASES):  # This is all that most text needs.
        return False
    runs = re.finditer(f"{_CODE}{{{RUN},}}", re.sub("[rmd](?=[ACGTU])", "", squeezed.decode()))
    return any(_share(run[0]) >= 0.75 or re.search(f"(?i)[ACGTU]{{{RUN}}}", run[0]) for run in runs)


def without_known_notation(text: str) -> str:
    """Without its ends, its bonds and the listed labels. Anything else is left for the caller."""
    text = re.sub(_BLANKS, " ", text).strip()
    if re.search(rf"^3 ?{_PRIME}|\b3{_PRIME}.*[A-Za-z].*\b5{_PRIME}", text[:1000]):
        raise NotationError("this oligo is written from its 3' end; write it from 5' to 3'")
    dash = f"(?<!{_DASH})(?: ?{_DASH})++ ?"  # tried once for a run, which may be a long gap
    text = re.sub(f"^5(?: ?{_PRIME}(?:{dash}| )?|{dash}(?=(?:[A-Za-z] ?){{4}}))", "", text)
    text = re.sub(f"(?:(?:{dash}| )?3 ?{_PRIME}|{dash}3)$", "", text)
    text = re.sub(f"^(?:{_NO_BASE}){dash}|{dash}(?:{_NO_BASE})$", "", text)
    if re.search(LABEL, text):
        outside = re.sub(LABEL, lambda label: " " * len(label[0]), text)
        inside = re.search("[A-Za-z](?:.*[A-Za-z])?", outside)

        def unless_known(label: re.Match[str]) -> str:
            is_inside = inside and inside.start() < label.start() < inside.end()
            known = "i?(?:ZEN|TAO)" if is_inside else f"[53]?(?:{_NO_BASE})"
            return "" if re.fullmatch(f"(?i){known}", label[0][1:-1].strip()) else label[0]

        text = re.sub(f"^{dash}|{dash}$", "", re.sub(LABEL, unless_known, text).strip())
    if re.fullmatch(f"(?:[A-Za-z]{{3}}{dash}){{2,}}[A-Za-z]{{1,3}}", text):
        text = re.sub(_DASH, "-", text)
    return text.replace("*", "")


def unknown_label(label: str) -> NotationError:
    return NotationError(
        f"the label {label[:30]} may stand for a base; write that base in its place, or remove it"
    )


def _read_label(label: re.Match[str]) -> str:
    """The base that it spells, as /iMe-dC/ and [+G] do, or else a break in the run."""
    name = label[0][1:-1]
    if holds_run(name):
        return f"|{name}|"
    if base := re.fullmatch(r"(?!.*Inv)(?:.*(?:d|deoxy|r|2F)|[+m])([ACGTUI])|(I)(?:nosine)?", name):
        return base[1] or base[2]
    if re.fullmatch(r"[ACGTUN/,|-]+|[acgtu/]{3,}", name):
        raise unknown_label(label[0])
    return "|"


def _without_sugars(text: str) -> str:
    """`rA`, `mC` and `+G` as bases. In a long or lower-case sequence, r and m are IUPAC codes."""
    text = re.sub(r"(?<![ACGTU] )\+(?=[ACGTU])", "", text)
    bare = re.sub("(?<![a-z])[rmdf](?=[ACGTUI])", "", text)
    is_oligo = len(text) < 50 or re.search("(?:[rmdf][ACGTU]){2}", text)
    return bare if is_oligo and not re.search("[ACGTU][ryswkmbdhv]+[ACGTU]", bare) else text


def _opens_with_word(parts: list[str], is_first: bool) -> bool:
    """Whether letters at an end of the run, such as `YY-` or `R `, are a label rather than bases.

    `parts` are that end, a gap, the next letters, and so on.
    """
    part, gap, inner = parts[:3]
    is_plain = re.fullmatch("[ACGTUN]+|[acgtun]+|VN|.*NN.*|[A-Z]{6,}|.{10,}", part)
    if is_plain or gap not in (" ", "-", " - ", ". "):
        return False
    is_listed = re.fullmatch(f"{_NO_BASE}|DNA|RNA", part)
    is_grouped = len(part) <= len(inner) and not 10 < len(inner) < 50  # in triplets, or wrapped
    if is_grouped and gap == "".join(parts[3:4] or [" "]) and part.isupper() == inner.isupper():
        return (is_first and len(part) < 3) or bool(is_listed and _share("".join(parts[2::2])) == 1)
    if is_listed or _share(part, "ACGTU") < 0.5 or part.istitle():
        return True
    if len(part) < 6:
        raise NotationError(f"{part!r} may be a label or bases; remove it, or join it to the rest")
    return False


def _one_run(text: str, has_gaps: bool) -> str:
    """The longest group of bases, if all else is words."""
    group = max(re.findall(_GROUP, text), key=len, default="")
    parts = re.split("([ .-]+)", group)  # with the gaps at odd places
    while len(group) > 14 and parts[1:] and _opens_with_word(parts, True):
        del parts[:2]
    while len(group) > 14 and parts[1:] and _opens_with_word(parts[::-1], False):
        del parts[-2:]
    before, run, after = text.partition("".join(parts) or "\0")
    letters, sizes = "".join(parts[::2]), [len(part) for part in parts[::2]]
    words = re.sub(r"\b\w{1,5} ?[:=]", "", before) + " " + after
    if (before + after).strip(" .-") and (
        len(letters) < (6 if _share(letters) > 0.66 else RUN)
        or re.search(rf"(?<![^{_APART}])[ACGTU]+(?![^{_APART}])|(?i:[ACGTU]{{6}})|[?>]|^#", words)
    ):
        raise NotationError(_NO_OLIGO)
    is_triplets = len(sizes) > 2 and set(sizes[:-1]) == {3} and sizes[-1] <= 3
    if has_gaps and re.fullmatch("[.-]+", before + after):
        return text.replace(" ", "")
    if re.search(r"\.|--", run) or (has_gaps and "-" in run and not is_triplets):
        return run.replace(" ", "")
    if sum(size >= RUN for size in sizes) > 1 and not _is_wrapped(sizes):
        raise NotationError("two parts are each long enough to be an oligo; give each its own row")
    return letters


def _is_wrapped(sizes: list[int]) -> bool:
    """Whether parts of these sizes are the lines of one long sequence."""
    return sum(sizes) > 300 or (len(set(sizes[:-1])) == 1 and sizes[0] >= max(50, sizes[-1]))


def oligo_in(text: str, has_gaps: bool = False) -> str:
    """Its bases, with N for inosine. With `has_gaps`, a dash between bases is an alignment's."""
    bare = text if text.isalpha() else without_known_notation(text.strip().replace("\t", "|"))
    if not bare.isalpha():
        label = re.search(LABEL, bare)
        bare = re.sub(rf"(?<![ -])[ -]*+(?<!\d)[35]{_PRIME}[ -]*", "|", re.sub(_DASH, "-", bare))
        bare = re.sub("-i?(?:ZEN|TAO)-", "", re.sub(LABEL, _read_label, bare))
        try:
            bare = _one_run(_without_sugars(bare), has_gaps)
        except NotationError as error:
            raise unknown_label(label[0]) if label else error from None
    elif not bare.isupper():
        bare = _without_sugars(bare)
    letters = bare.replace("-", "").replace(".", "")
    is_word = len(letters) < 12 and (  # `Human`, `SYBR` and `VIC` are spelled in codes.
        (_share(letters, "ACGTU") < (1 if letters.istitle() else 0.25) and "NN" not in letters)
        or re.fullmatch(f"{_NO_BASE}|.{{0,3}}X.{{0,3}}", letters)
    )
    if is_word or not re.fullmatch(f"{_CODE}+", letters):
        raise NotationError(_NO_OLIGO)
    return bare.replace("I", "N").replace("i", "n")


def peptide_in(text: str, has_stops: bool = False) -> str:
    """Its residues, without flanks and modifications. With `has_stops`, `M*` is no modification."""
    bare = re.sub(_BLANKS, " ", text).strip()
    if not (bare.isalpha() and bare.isupper()):
        if re.search(r"[A-Z]\[\^?[A-Z/]{1,4}\][A-Z]", bare.replace("C[CAM]", "C")):
            raise NotationError("this has a choice of residues; give each peptide its own row")
        bare = re.sub(r"^n(?=\[)|(?<=[A-Z])c(?=\[[^]]*\](\..)?$)|^[\w-]+: ?|[/.]\d$", "", bare)
        bare = re.sub(rf"(?:{_MODIFICATION})-(?=[A-Z])|-(?:{_MODIFICATION})$", "", bare)
        bare = re.sub(rf"{_MODIFICATION}|[+-]\d+\.\d+|\+\d+|(?<=[A-Z])[#@^~]", "", bare)
        bare = re.sub(r"^[A-Z*_-]?\.n?([^.]+)\.[A-Z*_-]?$|^_(.+)_$", r"\1\2", bare.strip())
        ends = rf"(?:(?:{_NO_BASE}|H(?=.*-.)|NH2|[A-Z][a-z]+)-)*([^-]{{4,}})(?:-NH2|-C?O?OH)?"
        bare = re.sub(f"^{ends}$", r"\1", bare)
        bare = bare if has_stops else re.sub(r"(?<=[MSTYC])\*(?=[A-Z])|^\.|\.$", "", bare)
        if 2 * sum(map(str.isupper, bare[:100])) > len(bare[:100]) >= 6:  # Lower case is modified.
            bare = re.sub("(?<![a-z])(?:p(?=[STY])|ox(?=M))", "", bare).upper()
    sizes = [len(part) for part in bare.split()]
    is_one = len(sizes) == 1 or set(sizes[:-1]) == {10} or (sizes and _is_wrapped(sizes))
    is_cased = bare.isupper() or (bare.islower() and len(bare) >= 20) or len(bare) > 100
    if not (is_one and is_cased and re.fullmatch(r"[A-Za-z*. -]+", bare)):
        raise NotationError("this is not one run of residues; write one peptide, in capitals")
    return bare.replace(" ", "")


class Notation:
    """Drops it from the sequences of one input, and says so once for each kind."""

    def __init__(self, label: str, is_dna: bool = True, is_literal: bool = True) -> None:
        """`is_literal`: dashes may be gaps, and stars stop codons."""
        self._label, self._is_dna, self._is_literal = label, is_dna, is_literal
        self._noted: set[str] = set()

    def dropped_from(self, text: str) -> str:
        bare = (oligo_in if self._is_dna else peptide_in)(text, self._is_literal)
        if bare != text and bare.upper() != (text := text.strip()).upper():
            what = "dropped oligo notation and spaces"
            if not self._is_dna:
                what = "dropped flanks, modifications and spaces"
            elif bare.upper().count("N") > text.upper().count("N"):
                what = "read inosine as N"
            elif text.isalpha():
                what = "read RNA notation, such as rA or mC, as bases"
            if what not in self._noted:
                self._noted.add(what)
                note(f"{self._label}: {what}, as in {text[:60]!r}")
        return bare

    def _of_line(self, text: str, is_first: bool) -> str:
        """A later line of a record is no oligo by itself."""
        if re.search(r"[,;|]|^\s*\d+\s", text):  # a row of some table, which the parser refuses
            return text
        try:
            if is_first:
                return self.dropped_from(text)
        except NotationError:
            if self._is_dna and re.search(LABEL, without_known_notation(text)):
                raise
            return text
        if self._is_dna and re.search(r"[^A-Za-z\s.-]|I|(?:[rm][ACGTU]){2}", text):
            return self._of_line(text, True)
        return text

    def dropped_from_lines(self, block: bytes, line: int | None, is_fasta: bool = False) -> bytes:
        """From the whole lines of sequence in a block of FASTA or of one pattern a line.

        Given the block's first line, it refuses a label that it cannot read.
        """
        lines = block.splitlines(keepends=True)
        for index, whole in enumerate(lines):
            content = whole.rstrip(b"\r\n")
            mark = content.lstrip(b" \t\xef\xbb\xbf")[:1]
            if content != whole and content.strip(b"ACGTN") and mark not in b">;#":
                is_first = not (is_fasta and index and lines[index - 1][:1].isalpha())
                try:
                    bare = self._of_line(content.decode(errors="surrogateescape"), is_first)
                    lines[index] = bare.encode(errors="surrogateescape") + whole[len(content) :]
                except NotationError as error:
                    if line is not None:
                        raise InputError(f"{self._label}, line {line + index}: {error}") from None
        return b"".join(lines)
