"""The key of the collector that sent a batch. Its name may identify a device, so only a digest is kept."""

import hashlib
import re
from functools import lru_cache

from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import MAX_SOURCE_CHARS

_NAMED = "n"
_KEY = re.compile("[nt][0-9a-f]{12}")


def source_key(name: str | None, token_id: str) -> str:
    """The key for a collector's name, or for its token if it gives no name."""
    if name and len(name) > MAX_SOURCE_CHARS:
        raise BadInput("source", f"a source's name holds at most {MAX_SOURCE_CHARS} characters; shorten it")
    if name and _KEY.fullmatch(name):  # from a patient's archive
        return name
    return _NAMED + _digest(name) if name else "t" + _digest(token_id)


def is_named(source: str) -> bool:
    """Whether the collector gave a name. Two names are two collectors, but two tokens may be one."""
    return source.startswith(_NAMED)


@lru_cache(maxsize=4096)
def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
