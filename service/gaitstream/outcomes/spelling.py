"""Finds names that people would take for one, such as `Week 12` and `week-12`."""

import re
from collections.abc import Iterable


def other_spelling(name: str, names: Iterable[str]) -> str | None:
    """The first of `names` that differs from `name` only in capitals, spaces, hyphens or underscores."""
    loose = _loose(name)
    return next((other for other in names if other != name and _loose(other) == loose), None)


def _loose(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())
