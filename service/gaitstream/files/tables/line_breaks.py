"""Puts a row with a line break in a quoted cell on one line. Blank lines keep the others' numbers."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

_MOST_LINES = 100  # in one cell; a quotation mark that stays open for longer is a stray one
_QUOTED_CELL = re.compile(r"""(?<![^,;\t| ])"(?:[^"]|"")*+"(?![^,;\t| ])""")


def with_whole_rows(blocks: Iterable[str]) -> Iterator[str]:
    """Mend blocks of whole lines. A row that may go on in the next block waits for it."""
    waiting = ""
    for block in blocks:
        text, waiting = _mended(waiting + block)
        if text:
            yield text
    if waiting:
        yield waiting


def _mended(text: str) -> tuple[str, str]:
    """The text up to any row that is still open at its end, and the rest."""
    if '"' not in text:
        return text, ""
    content = np.frombuffer(text.encode(errors="replace"), np.uint8)
    quotes_before = np.flatnonzero(content == ord('"')).searchsorted(np.flatnonzero(content == ord("\n")))
    unpaired = np.flatnonzero(np.diff(quotes_before, prepend=0) % 2).tolist()[::-1]
    if not unpaired:
        return text, ""
    lines = [line + "\n" for line in text.split("\n")[:-1]]
    while unpaired:
        first = unpaired.pop()
        last = unpaired[-1] if unpaired else first
        if last == first and len(lines) - first < _MOST_LINES:
            return "".join(lines[:first]), "".join(lines[first:])
        if 0 < last - first < _MOST_LINES:
            row = "".join(lines[first : last + 1])[:-1]
            if "\n" not in _QUOTED_CELL.sub("", row):
                lines[first : last + 1] = [row.replace("\n", " ") + "\n", *"\n" * (last - first)]
                unpaired.pop()
    return "".join(lines), ""
