"""Telling the formats apart. The content decides, and the extension only where the content cannot."""

from __future__ import annotations

import re
from typing import Literal

from rewrite.core.errors import InputError, LimitError
from rewrite.formats.fg import parse_blocks
from rewrite.formats.report import warn

Kind = Literal["json", "clusters", "uai", "fg", "bif", "hugin", "xml"]

_COMMENTS = re.compile(r"(?:\s++|#.*+)*+")
# A brace begins a set of sets too, but only an object has a key and a colon.
_OBJECT = re.compile(r"""\{(?:\s++|(?:#|//).*+)*+(?:\}|(?:"[^"\n]*+"|'[^'\n]*+'|[\w“”]++)\s*+:)""")
_UAI = re.compile(
    r"""(?m)^[ \t"]*+(?:(?:MARKOV|BAYES)[ \t",;]*+(?:$|\#|//|%|(?<=\W)[0-9]+\b)"""
    r"""|(?i:markov|bayes)[\s",;]++[0-9]+\b)"""
)
_BIF = re.compile(r"""(?im)^[ \t]*+network\b[^{}\n]{0,200}\s{0,20}\{|\{\s*+type\s++discrete\s*+\[\s*+[0-9]""")
_HUGIN = re.compile(r"""(?m)^[ \t]*+(?:net|(?:class|(?:discrete\s++)?node)[ \t]++\w++)\s*+\{[^{}=]*+[=}]""")
_XML = re.compile(r"<(?:\?xml|!doctype|!--|html|svg|smile\b|bif\b)", re.IGNORECASE)
_MODELS: dict[str, Kind] = {"uai": "uai", "lg": "uai", "fg": "fg", "bif": "bif", "net": "hugin"}
_MODELS |= dict.fromkeys(["xdsl", "xmlbif", "bifxml"], "xml")
_OTHERS = {
    "evid": "evidence. Give it with --evidence",
    "rule": "rules. Give it with --rules",
    "mar": "marginals, not a graph or a model",
}
# Each of these would pass for a list of clusters, or for a broken network in another format.
_FOREIGN = {
    r"(?i:\*(?:vertices[ \t]++[0-9]|network\b))": "a Pajek graph. Write each edge as a cluster",
    r'belief network\s++"': "a .dsc network. Save it as BIF or as Hugin's .net",
    r"// ~->\[DNET": "a Netica network. Convert it to Hugin's .net or to XDSL",
}


def extension(name: str) -> str:
    """The last extension before any .gz, .xz or .bz2, in lower case."""
    _, dot, last = re.sub(r"\.(?:gz|xz|bz2)\Z", "", name.lower()).rpartition(".")
    return last if dot else ""


def is_object(text: str) -> bool:
    """Whether the text is a JSON object, after any comments."""
    comments = _COMMENTS.match(text)
    return bool(_OBJECT.match(text, comments.end() if comments else 0))


def kind_of(text: str, name: str, *, expect_model: bool = False) -> Kind:
    """The format of the file `name`, which holds `text`.

    >>> kind_of("MARKOV 1 2 0", "model"), kind_of("{{1, 2}, {2, 3}}", "-")
    ('uai', 'clusters')
    """
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    head, suffix = text[start : start + 2**16], extension(name)
    if not head:
        raise InputError("the file is empty, or has only comments.")
    if _OBJECT.match(head) or (suffix == "json" and re.match(r'\{\s*+(?:"|\Z)', head)):
        return "json"
    if _XML.match(head):
        if not re.search(r"(?i)<(?:smile|bif)\b", head):
            raise InputError("the file is XML or HTML, but neither XDSL nor XMLBIF, so it cannot be read.")
        return "xml"
    for opening, what in _FOREIGN.items():
        if re.match(opening, head):
            raise InputError(f"the file is {what}.")
    if _UAI.search(head):
        return "uai"
    if _BIF.search(head):
        return "bif"
    if _HUGIN.search(head):
        return "hugin"
    if suffix in _OTHERS:
        raise InputError(f"by its extension this file holds {_OTHERS[suffix]}.")
    if _is_fg(text, head, expect_model or suffix in _MODELS):
        return "fg"
    # Lists of clusters are saved as .net too.
    if suffix in _MODELS and (expect_model or suffix not in ("net", "lg")):
        return _MODELS[suffix]
    if suffix == "json" and head[0] not in "[({":
        return "json"
    return "clusters"


def _is_fg(text: str, head: str, expected: bool) -> bool:
    """A .fg file has no keyword, and is a cluster list too. But its first five rows have a set shape."""
    lines = re.sub(r"#.*", "", head).split("\n", 200)[:200]
    rows = [words for line in lines if (words := re.findall(r'[^\s,;"]+', line))][:5]
    if len(rows) < 5 or not all(word.isdigit() for row in rows[:3] for word in row):
        return False
    width = rows[1][0]
    # A factor without variables has no rows of labels and states.
    shape = ["1", "1", "1", "2", "1"] if width == "0" else ["1", "1", width, width, "1"]
    if [str(len(row)) for row in rows] != shape:
        return False
    if expected:
        return True
    try:
        parse_blocks(text)
    except LimitError:
        return True
    except InputError as error:
        if re.search(r"[0-9]\.[0-9]", head) or not lines[1].strip():
            return True
        warn(f"the file was read as clusters, though it begins like a .fg model. As one, it fails at {error}")
        return False
    return True
