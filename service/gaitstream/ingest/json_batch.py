"""Decodes the JSON form of a batch.

Sample arrays stay bytes until their shape is known to be right, so that no body becomes millions of
small Python lists, and nesting has nowhere to go.
"""

import re

import msgspec
import numpy as np
from numpy.typing import NDArray

from gaitstream.ingest.json_numbers import flat_numbers
from gaitstream.samples import limits
from gaitstream.samples.errors import BadInput, TooLarge
from gaitstream.samples.streams import Decoded, RawStream

_NULL = msgspec.Raw(b"null")
_NUMBERS_AND_SPACE = b"0123456789+-.eE \t\r\n"
_NOT_FINITE = re.compile(rb"-?Infinity|NaN")


class _Stream(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    device: str
    sensor: str
    values: msgspec.Raw
    t_ms: msgspec.Raw = _NULL
    start_ms: float | None = None
    rate_hz: float | None = None
    unit: str | None = None


class _Batch(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    streams: list[_Stream]
    clock_offset_ms: float | None = None
    source: str | None = None


_decode_batch = msgspec.json.Decoder(_Batch).decode


def decode_json(body: bytes) -> Decoded:
    batch = _envelope(body.removeprefix(b"\xef\xbb\xbf"))
    if len(batch.streams) > limits.MAX_STREAMS:
        raise TooLarge("streams", f"a batch holds at most {limits.MAX_STREAMS} streams; split it")
    streams, room, offset_ms = [], limits.MAX_SAMPLES, batch.clock_offset_ms
    known_times, t_ms = b"null", np.empty(0)
    for index, stream in enumerate(batch.streams):
        field, times = f"streams[{index}]", bytes(stream.t_ms)
        values = _rows(bytes(stream.values), f"{field}.values", room)
        is_stated = times == b"null"
        if not is_stated and stream.start_ms is not None:
            raise BadInput(f"{field}.t_ms", "send either t_ms, or start_ms with rate_hz, not both")
        if is_stated or times != known_times:  # a device's sensors often share their times
            t_ms = _stated_times(stream, field, len(values)) if is_stated else _times(times, f"{field}.t_ms")
            known_times = times
            if offset_ms:
                with np.errstate(over="ignore"):
                    t_ms = t_ms + offset_ms
        time_field = "start_ms" if is_stated else "t_ms"
        streams.append(
            RawStream(field, stream.device, stream.sensor, t_ms, values, stream.unit, time_field, is_stated)
        )
        room -= len(values)
    return Decoded(streams, batch.source)


def _envelope(body: bytes) -> _Batch:
    try:
        return _decode_batch(body)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).partition(" - at `$")
        field = path.strip(".`")
        if named := re.search(r"field `(\w{1,40})`", cause):
            field = f"{field}.{named[1]}".lstrip(".")
        raise BadInput(field or "body", f"{cause[:200]}; see the batch's form in /openapi.json") from None
    except RecursionError:
        raise BadInput("body", "the JSON is nested too deeply; a batch has 5 levels") from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        if _NOT_FINITE.search(body):  # not JSON, but many encoders write it: go on, to name the field
            return _envelope(
                body.replace(b"NaN", b"null").replace(b"-Inf", b"Inf").replace(b"Infinity", b"null")
            )
        raise BadInput("body", f"{error}; send one JSON object in UTF-8") from None


def _stated_times(stream: _Stream, field: str, count: int) -> NDArray[np.float64]:
    if stream.start_ms is None:
        raise BadInput(f"{field}.t_ms", "times are missing; send t_ms, or start_ms with rate_hz")
    if stream.rate_hz is None or not 0.001 <= stream.rate_hz <= limits.MAX_RATE_HZ:
        raise BadInput(f"{field}.rate_hz", "start_ms needs a rate_hz: samples per second, from 20 to 500")
    return stream.start_ms + np.arange(count) * 1000 / stream.rate_hz


def _times(text: bytes, field: str) -> NDArray[np.float64]:
    if text.rfind(b"[") != 0 or text[-1:] != b"]":
        raise BadInput(field, "send a list of numbers, in Unix milliseconds")
    if len(text) > 2 * limits.MAX_SAMPLES and text.count(b",") >= limits.MAX_SAMPLES:
        raise TooLarge(field, f"a batch holds at most {limits.MAX_SAMPLES:,} samples; split it")
    return _floats(text, field)


def _rows(text: bytes, field: str, room: int) -> NDArray[np.float64]:
    shape = text.translate(None, _NUMBERS_AND_SPACE)
    if shape == b"[]" and not text[1:-1].strip():
        return np.empty((0, 3))
    row = shape[1 : shape.find(b"]") + 1]
    width, count = len(row) - 1, (len(shape) - 1) // (len(row) + 1)
    if row != b"[" + b"," * (width - 1) + b"]" or shape != b"[" + (row + b",") * (count - 1) + row + b"]":
        if b"null" in shape:
            at = shape.count(b"]", 0, shape.find(b"null"))
            raise BadInput(f"{field}[{at}]", "NaN, Infinity and null are not values; leave that sample out")
        raise BadInput(field, "send a list of rows of numbers, all of one length, such as [[0.1, 9.7, 0.9]]")
    if count > room:
        raise TooLarge(field, f"a batch holds at most {limits.MAX_SAMPLES:,} samples; split it")
    if width > limits.MAX_PRESSURE_CELLS:
        raise BadInput(field, f"a row of {width} numbers is too long; send one row per sample")
    numbers = _floats(text, field)
    if len(numbers) != count * width:
        raise BadInput(field, "a row is empty; leave that sample out")
    return numbers.reshape(count, width)


def _floats(array: bytes, field: str) -> NDArray[np.float64]:
    try:
        return flat_numbers(array)
    except (ValueError, msgspec.DecodeError):
        raise BadInput(field, "only finite numbers belong here; leave out NaN and null samples") from None
