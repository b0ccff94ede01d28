"""Decodes the binary form of a batch: MessagePack around delta-coded varints (docs/collectors.md)."""

import math

import msgspec
import numpy as np
from numpy.typing import NDArray

from gaitstream.samples.errors import BadInput, TooLarge
from gaitstream.samples.limits import MAX_PRESSURE_CELLS, MAX_SAMPLES, MAX_STREAMS
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Decoded, RawStream

# 56 bits: more than a double holds exactly, and no overflow in 64.
_MAX_VARINT_BYTES = 8
# Decoding takes some 40 bytes of scratch per byte, so it goes a slice at a time.
_SLICE_BYTES = 1 << 18


class _Stream(msgspec.Struct, forbid_unknown_fields=True):
    device: str
    sensor: str
    start_ms: float
    step: float
    values: bytes
    columns: int = 3
    times: bytes | None = None
    rate_hz: float | None = None
    unit: str | None = None


class _Batch(msgspec.Struct, forbid_unknown_fields=True):
    streams: list[_Stream]
    clock_offset_ms: float | None = None
    source: str | None = None


_DECODER = msgspec.msgpack.Decoder(_Batch)


def decode_packed(body: bytes) -> Decoded:
    """Unpack a batch. Any fault in the bytes raises `BadInput`."""
    try:
        batch = _DECODER.decode(body)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).rpartition(" - at `$.")
        raise BadInput(
            place.rstrip("`") if cause else "body",
            f"{(cause or place)[:200]}. Lay the batch out as docs/collectors.md describes.",
        ) from None
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise BadInput(
            "body", "The body is not whole MessagePack. If it is JSON, send Content-Type: application/json."
        ) from None

    if len(batch.streams) > MAX_STREAMS:
        raise TooLarge("streams", f"A batch holds at most {MAX_STREAMS} streams. Send smaller batches.")
    offset_ms = batch.clock_offset_ms or 0.0
    if not math.isfinite(offset_ms):
        raise BadInput("clock_offset_ms", "This is not a finite number. Give milliseconds, or leave it out.")
    fields = [f"streams[{index}]" for index in range(len(batch.streams))]
    rows = [_count_rows(field, stream) for field, stream in zip(fields, batch.streams, strict=True)]
    if sum(rows) > MAX_SAMPLES:
        raise TooLarge("streams", f"A batch holds at most {MAX_SAMPLES:,} samples. Send smaller batches.")
    # Absurd steps and rates overflow to infinity, which the checks on every stream then refuse.
    with np.errstate(over="ignore", invalid="ignore"):
        streams = [_unpack(*each, offset_ms) for each in zip(fields, batch.streams, rows, strict=True)]
    return Decoded(streams, batch.source)


def _count_rows(field: str, stream: _Stream) -> int:
    if not 1 <= stream.columns <= MAX_PRESSURE_CELLS:
        raise BadInput(
            f"{field}.columns", f"Give the number of values in a sample, 1 to {MAX_PRESSURE_CELLS}."
        )
    if not 0 < stream.step < math.inf:
        raise BadInput(f"{field}.step", "Give the size of one count as a positive number, such as 0.01.")
    if not math.isfinite(stream.start_ms):
        raise BadInput(f"{field}.start_ms", "This is not a finite number. Give Unix milliseconds.")
    if (stream.times is None) == (stream.rate_hz is None):
        raise BadInput(field, "Give either times or rate_hz, and not both.")
    if stream.rate_hz is not None and not 0 < stream.rate_hz < math.inf:
        raise BadInput(f"{field}.rate_hz", "Give the number of samples a second, such as 50.")

    count = _count_varints(f"{field}.values", stream.values)
    rows, extra = divmod(count, stream.columns)
    if extra:
        raise BadInput(
            f"{field}.values", f"{count} numbers do not fill rows of {stream.columns}. Send whole rows."
        )
    if stream.times is not None and (times := _count_varints(f"{field}.times", stream.times)) != rows:
        raise BadInput(f"{field}.times", f"There are {times} times for {rows} samples. Send one for each.")
    return rows


def _unpack(field: str, stream: _Stream, rows: int, offset_ms: float) -> RawStream:
    values = _read_varints(f"{field}.values", stream.values, rows * stream.columns).reshape(
        rows, stream.columns
    )
    values.cumsum(axis=0, out=values)
    values *= stream.step
    if stream.rate_hz is not None:
        elapsed_ms = np.arange(rows) * (1000 / stream.rate_hz)
    else:
        elapsed_ms = (
            _read_varints(f"{field}.times", stream.times or b"", rows).cumsum().cumsum() / TICKS_PER_MS
        )
    t_ms = stream.start_ms + elapsed_ms + offset_ms
    return RawStream(
        field, stream.device, stream.sensor, t_ms, values, stream.unit, has_stated_rate=stream.times is None
    )


def _count_varints(field: str, packed: bytes) -> int:
    if packed and packed[-1] >= 0x80:
        raise BadInput(field, "The last number is cut off. End each varint with a byte below 128.")
    return int(np.count_nonzero(np.frombuffer(packed, np.uint8) < 0x80))


def _read_varints(field: str, packed: bytes, count: int) -> NDArray[np.float64]:
    numbers = np.empty(count)
    rest = np.frombuffer(packed, np.uint8)
    done = 0
    while len(rest):
        ends = np.flatnonzero(rest[:_SLICE_BYTES] < 0x80)
        widths = ends + 1
        widths[1:] -= widths[:-1].copy()
        if not len(ends) or (widest := int(widths.max())) > _MAX_VARINT_BYTES:
            raise BadInput(field, f"A number is longer than {_MAX_VARINT_BYTES} bytes. Use a larger step.")
        zigzag = rest[ends].astype(np.int64)
        for back in range(1, widest):
            wider = np.flatnonzero(widths > back)
            zigzag[wider] = (zigzag[wider] << 7) | (rest[ends[wider] - back] & 0x7F)
        numbers[done : done + len(ends)] = (zigzag >> 1) ^ -(zigzag & 1)
        done += len(ends)
        rest = rest[ends[-1] + 1 :]
    return numbers
