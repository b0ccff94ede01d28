"""GENEActiv's `.bin`: a text header, then pages of 300 samples in hexadecimal."""

import math
import re
from collections.abc import Iterator
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.files import dates
from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Chunk, Contents, OnProgress, Sensor, Timing
from gaitstream.files.notes import Notes
from gaitstream.files.source_file import SourceFile
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.text import text_blocks
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream.samples.limits import EARLIEST_MS, MAX_RATE_HZ
from gaitstream_models.arrays import Doubles

_PAGE_SAMPLES = 300
_SAMPLE_DIGITS = 12  # x, y and z of 12 bits each, then light and the button
_PAGE = re.compile(
    r"Page Time:(\d{4}-\d\d?-\d\d? \d\d?:\d\d?:\d\d?)[:.](\d{1,3})\s(?:.*\n){0,8}?"
    r"Measurement Frequency:(\d{1,4}(?:[.,]\d+)?).*\n(.*)"
)
_LONGEST_PAGE = 1 << 16  # in characters
_STAMP_MS = 1000  # some firmware stamps pages in whole seconds
_MOST_DRIFT = 0.002  # of the samples' clock against the stamps'; far more than a crystal's


class _Page(NamedTuple):
    stamp_ms: float
    rate_hz: float
    content: bytes


class _SampleClock:
    """Times pages by counting samples from the start, as the maker's reader does.

    The stamps only keep the count from drifting, and show where the recording was broken off.
    """

    def __init__(self) -> None:
        self._next_ms = math.nan

    def lose_count(self) -> None:
        self._next_ms = math.nan

    def times_ms(self, page: _Page) -> Doubles:
        is_running_on = abs(page.stamp_ms - self._next_ms) < 2 * _STAMP_MS
        start_ms = self._next_ms if is_running_on else page.stamp_ms
        length_ms = 1000 * _PAGE_SAMPLES / page.rate_hz
        if math.isclose(length_ms, even_ms := round(length_ms, -2), rel_tol=0.001):
            length_ms = even_ms  # the rate is rounded: 66.7 Hz stands for a page in 4.5 s
        behind_ms = page.stamp_ms - start_ms
        stretch = 1 + math.copysign(_MOST_DRIFT, behind_ms) * (abs(behind_ms) >= _STAMP_MS)
        self._next_ms = start_ms + length_ms * stretch
        return start_ms + np.arange(len(page.content) // 6) * (1000 / page.rate_hz * stretch)


def matches(file: Head) -> bool:
    return file.letters.startswith("deviceidentity") and "xgain" in file.letters


def read(file: Head) -> Contents:
    source = file.source
    lines = takewhile(lambda line: not line.startswith("Recorded Data"), file.lines)
    header = {words(name): value.strip() for name, _, value in (line.partition(":") for line in lines)}
    try:
        gains, offsets = (
            np.array([int(header[f"{a} {part}"]) for a in "xyz"], float) for part in ("gain", "offset")
        )
    except (KeyError, ValueError, OverflowError):
        gains = offsets = np.zeros(3)
    if not (gains > 0).all():
        raise source.fault("Its header lacks the calibration of an axis. Extract it from the device again.")
    source.check_packing()
    first = next(_pages(source, Notes(), lambda _: None), None)
    if first is None:
        raise source.fault(
            "This GENEActiv file holds no whole page of samples. Extract it from the device again."
        )
    first_ms, _ = first
    timing, ahead_min = Timing("logger", float(first_ms[0])), 0
    if zone := re.fullmatch(r"GMT ?(?:([-+])(0?\d|1[0-4])(?::([0-5]\d))?)?", header.get("time zone", "")):
        ahead_min = int((zone[1] or "") + "1") * (60 * int(zone[2] or 0) + int(zone[3] or 0))
        timing = Timing("unix", zone=dates.zone_ahead(ahead_min, timing.first_ms))

    def chunks(notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
        for local_ms, counts in _pages(source, notes, progress):
            yield [Chunk(0, local_ms - 60_000 * ahead_min, (100.0 * counts - offsets) / gains)]

    sensor = Sensor(0, "acc", "the accelerometer", (STANDARD_GRAVITY_MPS2,))
    return Contents(
        source, timing, [sensor], chunks, device_in(words(header.get("device location code", "")))
    )


def _pages(
    source: SourceFile, notes: Notes, progress: OnProgress
) -> Iterator[tuple[Doubles, NDArray[np.int16]]]:
    rest, is_header, clock = "", True, _SampleClock()
    for block in chain(text_blocks(source, 1 << 20), [""]):
        progress(len(block))
        texts = (rest + block).split("Recorded Data")
        rest = texts.pop()[:_LONGEST_PAGE] if block else ""
        if is_header and texts:
            texts, is_header = texts[1:], False
        times, contents = [], []
        for text in texts:
            # Only the last page may be cut short. In any other, a lost digit would shift every later sample.
            if page := _page(text, may_be_short=not block):
                times.append(clock.times_ms(page))
                contents.append(page.content)
            else:
                clock.lose_count()
                notes.count(f"{source.path}: damaged pages that were skipped", 1)
        if times:
            if len(times[-1]) < _PAGE_SAMPLES:
                notes.say(f"{source.path}: the last page is cut short, and was read as far as it goes.")
            raw = np.frombuffer(b"".join(contents), np.uint8).reshape(-1, 6).astype(np.int16).T
            counts = np.array([raw[0] << 8 | raw[1], raw[1] << 12 | raw[2] << 4, raw[3] << 8 | raw[4]]) >> 4
            yield np.concatenate(times), counts.T


def _page(text: str, may_be_short: bool) -> _Page | None:
    if not (page := _PAGE.search(text[:_LONGEST_PAGE])):
        return None
    digits, rate_hz = page[4].strip(), float(page[3].replace(",", "."))
    count = len(digits) // _SAMPLE_DIGITS
    if len(digits) != _PAGE_SAMPLES * _SAMPLE_DIGITS and not (may_be_short and 0 < count < _PAGE_SAMPLES):
        return None
    try:
        content = bytes.fromhex(digits[: count * _SAMPLE_DIGITS])
        start_ms = dates.since_epoch_ms(dates.read_datetime(page[1])) + int(page[2])
    except ValueError:
        return None
    if len(content) != 6 * count or not 1 <= rate_hz <= MAX_RATE_HZ or not EARLIEST_MS <= start_ms < 2**42:
        return None
    return _Page(start_ms, rate_hz, content)
