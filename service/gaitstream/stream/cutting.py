"""Cuts samples into 5 s windows, with one recording for each device, on its sensor's own clock."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gaitstream.samples.even_clock import is_plainly_even, on_even_clock
from gaitstream.samples.gyroscope import gyro_fault
from gaitstream.samples.streams import Channel
from gaitstream.samples.window_doubts import Doubt
from gaitstream.store.tables.jobs import Job
from gaitstream.stream.collector_choice import Signals, motion_rank, recordings
from gaitstream.stream.tracks import Track, is_misdated
from gaitstream_models.devices import Device, Sensor
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal, Window

# Samples that span less cannot be 80% of a window at any supported rate, so the models are spared them.
_SHORTEST_SPAN_MS = 3900
_FEWEST_SAMPLES = 36  # 80% of a window at the slowest rate
STRETCH_MS = 10 * 60_000  # the longest that is decoded whole
_MOST_CONFLICTING = 0.1  # of a window's samples

_Chosen = dict[tuple[Device, Sensor], Signal]


class Stretch(NamedTuple):
    """A run of one patient's windows."""

    patient: int
    from_ms: int
    to_ms: int
    height_m: float | None
    leg_length_m: float | None


class Cut(NamedTuple):
    window: Window
    doubts: dict[Device, Doubt]


class _Part(NamedTuple):
    """What one window reads of a track."""

    track: Track
    signal: Signal


def stretches(jobs: Iterable[Job]) -> list[Stretch]:
    """The jobs' windows, each once, in stretches short enough to decode whole."""
    joined: list[Stretch] = []
    for job in sorted(jobs, key=lambda job: (job.patient, job.from_ms)):
        stretch = Stretch(job.patient, job.from_ms, job.to_ms, job.height_m, job.leg_length_m)
        if joined and joined[-1].patient == stretch.patient and joined[-1].to_ms >= stretch.from_ms:
            joined[-1] = joined[-1]._replace(to_ms=max(joined[-1].to_ms, stretch.to_ms))
        else:
            joined.append(stretch)
    return [
        each._replace(from_ms=start_ms, to_ms=min(start_ms + STRETCH_MS, each.to_ms))
        for each in joined
        for start_ms in range(each.from_ms, each.to_ms, STRETCH_MS)
    ]


def cut_windows(stretch: Stretch, tracks: Sequence[Track]) -> list[Cut]:
    """The stretch's windows in which some device may have enough acceleration."""
    starts = _filled_starts(stretch, tracks)
    if not starts:
        return []
    bounds = np.array([(start - MARGIN_MS, start + WINDOW_MS) for start in starts], np.float64)
    devices: dict[Device, list[Track]] = {}
    for track in sorted(tracks, key=lambda track: track.channel):
        devices.setdefault(track.channel.device, []).append(track)
    signals: list[_Chosen] = [{} for _ in starts]
    doubts: list[dict[Device, Doubt]] = [{} for _ in starts]
    for device, own in devices.items():
        if _is_clean(own):
            for track in own:
                key = device, track.channel.sensor
                for chosen, signal in zip(signals, _sliced(track, bounds), strict=True):
                    if signal:
                        chosen[key] = signal
        else:
            _add_chosen_recording(device, own, starts, bounds, signals, doubts)
        for chosen, doubted in zip(signals, doubts, strict=True):
            gyro, acc = chosen.get((device, "gyro")), chosen.get((device, "acc"))
            if (
                gyro
                and acc
                and (
                    fault := gyro_fault(
                        gyro.values, acc.values, (gyro.t_ms.item(-1) - gyro.t_ms.item(0)) / 1000
                    )
                )
            ):
                del chosen[device, "gyro"]
                doubted[device] = fault | doubted.get(device, 0)
    return [
        Cut(Window(start, chosen, stretch.height_m, stretch.leg_length_m), doubted)
        for start, chosen, doubted in zip(starts, signals, doubts, strict=True)
    ]


def _is_clean(tracks: Sequence[Track]) -> bool:
    """Whether a device has one source, even times and no overlaps, so that its windows are plain slices."""
    source, sensor = tracks[0].source, None
    for track in tracks:
        if track.source != source or track.channel.sensor == sensor or track.misdated:
            return False
        if track.conflicts_ms is not None or not is_plainly_even(track.signal.t_ms):
            return False
        sensor = track.channel.sensor
    return True


def _sliced(track: Track, bounds: np.ndarray) -> list[Signal | None]:
    t_ms, values = track.signal
    return [
        Signal(t_ms[first:end], values[first:end]) if end > first else None
        for first, end in t_ms.searchsorted(bounds).tolist()
    ]


def _add_chosen_recording(
    device: Device,
    tracks: Sequence[Track],
    starts: Sequence[int],
    bounds: np.ndarray,
    signals: Sequence[_Chosen],
    doubts: Sequence[dict[Device, Doubt]],
) -> None:
    """Add to each window the device's one recording, and the doubts about it."""
    parts: list[list[_Part]] = [[] for _ in starts]
    for track in tracks:
        for own, part in zip(parts, _sliced(track, bounds), strict=True):
            if part:
                own.append(_Part(track, part))
    for start, own, chosen, doubted in zip(starts, parts, signals, doubts, strict=True):
        recording, doubt = _one_recording(own, start) if own else ({}, 0)
        for (_, sensor, _), signal in recording.items():
            other = chosen.get((device, sensor))  # pressure with another number of cells
            if len(signal.t_ms) > (len(other.t_ms) if other else 0):
                chosen[device, sensor] = signal
        if doubt:
            doubted[device] = Doubt(doubt)


def _one_recording(parts: Sequence[_Part], start_ms: int) -> tuple[Signals, int]:
    """Choose a device's signals for one window, with strictly rising times, and give their doubts."""
    acc = Channel(parts[0].track.channel.device, "acc", 3)
    sent: dict[str, Signals] = {}
    doubts = 0
    for part in parts:
        if not (fault := _overlap_doubt(part, start_ms)):
            sent.setdefault(part.track.source, {})[part.track.channel] = part.signal
        elif part.track.channel == acc:
            doubts |= fault
        elif part.track.channel.sensor == "gyro":
            doubts |= Doubt.GYRO_TIMES
    candidates = [_on_even_clocks(each.signals, start_ms) for each in recordings(sent, acc)]
    signals, own_doubts = candidates[0] if candidates else ({}, 0)
    if len(candidates) > 1:
        doubts |= Doubt.TWO_SOURCES
        if usable := [(own, doubt) for own, doubt in candidates if acc in own]:
            ranks = [(_fills(own[acc], start_ms), motion_rank(own[acc])) for own, _ in usable]
            signals, own_doubts = usable[ranks.index(max(ranks))]
    doubts |= own_doubts
    return (signals, doubts) if acc in signals else ({}, doubts & ~int(Doubt.GYRO_TIMES))


def _overlap_doubt(part: _Part, start_ms: int) -> int:
    track, span = part.track, (start_ms - MARGIN_MS, start_ms + WINDOW_MS)
    if track.misdated and is_misdated(track, *span):
        return Doubt.WRONG_RATE
    if track.conflicts_ms is not None:
        first, end = track.conflicts_ms.searchsorted(span)
        if end - first > _MOST_CONFLICTING * len(part.signal.t_ms):
            return Doubt.BLENDED
    return 0


def _on_even_clocks(signals: Signals, start_ms: int) -> tuple[Signals, int]:
    timed, doubts = {}, 0
    for channel, signal in sorted(signals.items()):
        if even := signal if is_plainly_even(signal.t_ms) else on_even_clock(signal):
            rows = slice(*even.t_ms.searchsorted((start_ms - MARGIN_MS, start_ms + WINDOW_MS)))
            if rows.stop > rows.start:
                timed[channel] = Signal(even.t_ms[rows], even.values[rows])
        elif _is_enough_to_time(signal, start_ms):
            doubts |= {"acc": Doubt.UNRELIABLE_TIMES, "gyro": Doubt.GYRO_TIMES}.get(channel.sensor, 0)
    return timed, doubts


def _is_enough_to_time(signal: Signal, start_ms: int) -> bool:
    """Whether there are enough samples to blame their stamps. A recording's first or last seconds are not."""
    t_ms = signal.t_ms
    inside = len(t_ms) - int(t_ms.searchsorted(start_ms))
    pauses_ms = np.diff(t_ms)
    is_brief = t_ms[-1] - t_ms[0] < _SHORTEST_SPAN_MS and 0 < pauses_ms.max(initial=0) <= 1100
    is_one_second = t_ms[-1] == t_ms[0] and len(t_ms) <= 128
    return inside >= _FEWEST_SAMPLES and not (is_brief or is_one_second)


def _fills(acc: Signal, start_ms: int) -> bool:
    inside = acc.t_ms[acc.t_ms.searchsorted(start_ms) :]
    return len(inside) >= _FEWEST_SAMPLES and inside.item(-1) - inside.item(0) >= _SHORTEST_SPAN_MS


def _filled_starts(stretch: Stretch, tracks: Sequence[Track]) -> list[int]:
    """The windows that acceleration may fill: by its span or, if stamped in bursts, by its count."""
    borders = range(stretch.from_ms, stretch.to_ms + 1, WINDOW_MS)
    borders_ms = np.array(borders, np.float64)
    times: dict[Channel, np.ndarray] = {}
    for track in tracks:
        if track.channel.sensor == "acc":
            own, others = track.signal.t_ms, times.get(track.channel)
            times[track.channel] = own if others is None else np.sort(np.append(others, own))
    starts = set()
    for t_ms in times.values():
        at = t_ms.searchsorted(borders_ms).tolist()
        for start, first, end in zip(borders, at, at[1:], strict=False):
            if end > first and (
                t_ms.item(end - 1) - t_ms.item(first) >= _SHORTEST_SPAN_MS
                or (end - first >= _FEWEST_SAMPLES and not is_plainly_even(t_ms[first:end]))
            ):
                starts.add(start)
    return sorted(starts)
