"""Turns request bodies into checked and packed batches. It needs no state, so any process can do it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gaitstream.ingest.sensor_logger import Push
from gaitstream.samples.errors import BadInput
from gaitstream.samples.overlaps import StatedSpan, stated_spans
from gaitstream.samples.source_keys import source_key
from gaitstream.samples.streams import Decoded, Stream, check_streams, merge_streams
from gaitstream.stream.intake import Batch, prepare

_Content = Decoded | Push
Decode = Callable[[bytes], _Content]


class Sent(NamedTuple):
    """A request's body, with its form, its sender and when it came."""

    body: bytes
    decode: Decode
    token_id: str
    now_ms: int


class Received(NamedTuple):
    """What a body holds. `batch` is None if that is no sample."""

    batch: Batch | None
    samples: int
    warnings: Sequence[str]
    stated: Sequence[StatedSpan]
    last_reading_ms: float | None  # of a push that is no test, whether or not that reading can be used


def read_all(sent: Sequence[Sent]) -> list[Received | BadInput]:
    """Read each body, or give the error that refuses it. Each step is done for all while its code is warm."""
    checked = list(map(_checked, sent, list(map(_decoded, sent))))
    return [each if isinstance(each, BadInput) else _packed(*each) for each in checked]


def _decoded(sent: Sent) -> _Content | BadInput:
    try:
        return sent.decode(sent.body)
    except BadInput as error:
        return error


def _checked(sent: Sent, decoded: _Content | BadInput) -> tuple[_Content, list[Stream]] | BadInput:
    if isinstance(decoded, BadInput):
        return decoded
    try:
        return decoded, check_streams(decoded.streams, sent.now_ms, source_key(decoded.source, sent.token_id))
    except BadInput as error:
        return error
    finally:
        decoded.streams.clear()  # they are large


def _packed(decoded: _Content, streams: Sequence[Stream]) -> Received:
    return Received(
        prepare(streams) if streams else None,
        sum([len(stream.ticks) for stream in merge_streams(streams)]),
        decoded.warnings,
        stated_spans(streams),
        decoded.last_ms if isinstance(decoded, Push) and not decoded.is_test else None,
    )
