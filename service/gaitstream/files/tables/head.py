"""A file's beginning, which is all that a format may look at to know it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from gaitstream.files.body_locations import words
from gaitstream.files.notes import Notes
from gaitstream.files.options import Options
from gaitstream.files.source_file import SourceFile
from gaitstream.files.tables.line_breaks import with_whole_rows
from gaitstream.files.tables.text import decoded_blocks, is_text

_HEAD_BYTES = 1 << 16
_MOST_CHARS = 1 << 19
_ENOUGH_LINES = 600
_LETTERS_CHARS = 6000


@dataclass(frozen=True)
class Head:
    """A file to be read, with the user's options and notes. `beside` finds a file from this one's folder."""

    source: SourceFile
    beside: Callable[[str], SourceFile | None] = lambda _: None
    options: Options = field(default_factory=Options)
    notes: Notes = field(default_factory=Notes)

    @cached_property
    def first_bytes(self) -> bytes:
        return self.source.first(1024)

    @cached_property
    def lines(self) -> list[str]:
        """The first lines, or none if the file is not text."""
        text = ""
        for block in decoded_blocks(self.source, _HEAD_BYTES) if is_text(self.first_bytes) else ():
            text += block
            if len(text) > _MOST_CHARS or text.count("\n") > _ENOUGH_LINES:
                return text.split("\n")[:-1]
        return text.removesuffix("\n").split("\n") if text else []

    @cached_property
    def rows(self) -> list[str]:
        """The first lines, with each row of a table on one."""
        return "".join(with_whole_rows(["".join(line + "\n" for line in self.lines)])).split("\n")[:-1]

    @cached_property
    def letters(self) -> str:
        """The first lines in lower case, with no spaces or signs: the same however they were saved."""
        return words("\n".join(self.lines[:200])[:_LETTERS_CHARS]).replace(" ", "")

    def has(self, *patterns: str) -> bool:
        """Whether each pattern is among the `letters`, in any order."""
        return all(re.search(pattern, self.letters) for pattern in patterns)
