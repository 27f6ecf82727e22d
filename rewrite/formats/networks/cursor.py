"""Walking through a text with regular expressions, and knowing the line."""

from __future__ import annotations

import re

from rewrite.core.errors import InputError
from rewrite.formats.networks.network import at
from rewrite.formats.report import excerpt

_SPACE = re.compile(r"\s*+")


class Cursor:
    """A place in a text, from which the matches of the group `comment` in `comments` are left out."""

    def __init__(self, text: str, comments: re.Pattern[str]) -> None:
        self._text = comments.sub(lambda m: " " + "\n" * m[0].count("\n") if m["comment"] else m[0], text)
        self._position = 0
        self._next_line = 1
        self.line = 1
        self.take(_SPACE)

    @property
    def is_done(self) -> bool:
        """Whether nothing is left."""
        return self._position == len(self._text)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Step over a match and the space after it, if one is next. `line` is then where it began."""
        if found := pattern.match(self._text, self._position):
            end = (_SPACE.match(self._text, found.end()) or found).end()
            self.line = self._next_line
            self._next_line += self._text.count("\n", self._position, end)
            self._position = end
        return found

    def expect(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        """`take`, or refuse the file."""
        if found := self.take(pattern):
            return found
        raise self._unexpected(what)

    def _unexpected(self, what: str) -> InputError:
        if self._text.find("}", self._position) < 0:
            return at(self._next_line, f"the file ends before {what}. It may have been cut short.")
        found = self._text[self._position : self._position + 100].partition("\n")[0]
        return at(self._next_line, f"found {excerpt(found)} where {what} is expected.")
