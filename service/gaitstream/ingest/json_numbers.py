"""Parses a JSON array's numbers with no Python object for each. This is most of a batch's cost."""

import struct
import threading
from importlib.util import find_spec

import msgspec
import numpy as np
from numpy.typing import NDArray

_PIECE_BYTES = 128 * 1024  # bounds both the parser's memory and the time that the interpreter is held

_decode_floats = msgspec.json.Decoder(list[float]).decode
_parsers = threading.local()


def flat_numbers(array: bytes) -> NDArray[np.float64]:
    """The numbers of a well-formed array, row after row. Raises ValueError for anything but finite ones."""
    if len(array) <= _PIECE_BYTES:
        return _parse(array)
    text, pieces, start = array.translate(None, b"[]"), [], 0
    while start < len(text):
        end = text.find(b",", start + _PIECE_BYTES)
        end = len(text) if end < 0 else end
        pieces.append(_parse(b"[%b]" % text[start:end]))
        start = end + 1
    return np.concatenate(pieces)


def _with_simdjson(array: bytes) -> NDArray[np.float64]:
    try:
        parser = _parsers.parser
    except AttributeError:
        import simdjson

        parser = _parsers.parser = simdjson.Parser()
    try:
        return np.frombuffer(parser.parse(array).as_buffer(of_type="d"))
    except (TypeError, RuntimeError):  # not a number, or a whole one of over 64 bits
        return _with_msgspec(array)


def _with_msgspec(array: bytes) -> NDArray[np.float64]:
    numbers = _decode_floats(b"[%b]" % array.translate(None, b"[]"))
    return np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers))


# Twice as fast, but it has no wheels for the newest Pythons.
_parse = _with_simdjson if find_spec("simdjson") else _with_msgspec
