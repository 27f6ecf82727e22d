"""Users' names as text in TeX, in ASCII, for any engine and without a package."""

from __future__ import annotations

import re
import unicodedata

from rewrite.view.text import visible

# XeTeX and LuaTeX set the character if the font has it. Otherwise its code stands for it.
CHARACTER_MACRO = (
    r'\def\srgchar#1{\ifdefined\Umathcode\iffontchar\font"#1 \char"#1 \else[U+#1]\fi\else[U+#1]\fi}'
)

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#%&"},
    **{sign: rf"{{\ttfamily\char{ord(sign)}}}" for sign in '"$\\^_`{|}~<>'},
    # Braces keep these from forming ligatures.
    **{sign: f"{{{sign}}}" for sign in "-'!?"},
    "−": "$-$",
    "×": r"$\times$",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "æ": r"\ae{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030c\u0327", "`'^~=.\"vc", strict=True))
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"}


def tex(text: str) -> str:
    r"""The text, with nothing in it that TeX would act on.

    >>> print(tex("5% é λ 変"))
    5\% \'{e} $\lambda$ \srgchar{5909}
    """
    return "".join(map(_character, visible(text)))


def _character(char: str) -> str:
    if char in _SIGNS or char.isascii():
        return _SIGNS.get(char, char)
    letter, *accents = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    if "Α" <= char <= "ω" and (greek := _GREEK.fullmatch(unicodedata.name(char, ""))):
        name = greek[2].replace("LAMDA", "LAMBDA").title()
        if name in _GREEK_CAPITALS or (greek[1] == "SMALL" and name != "Omicron"):
            return f"$\\{name.lower() if greek[1] == 'SMALL' else name}$"
    return rf"\srgchar{{{ord(char):04X}}}"
