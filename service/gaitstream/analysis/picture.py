"""Draws a recording: a row for each day with wear, activity and walks, beside the day's speed."""

import io
import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gaitstream.analysis.findings import Findings
from gaitstream.analysis.offline import BRIEF_MS
from gaitstream.analysis.picture_rows import DAY_S, DayRow, day_rows
from gaitstream.analysis.summary import speed_text, why_no_speed
from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import DEVICES, TRAITS, Device
from gaitstream_models.windows import WINDOW_MS

_WINDOW_S = WINDOW_MS // 1000
# From the bottom of a strip up, in the dashboard's colours, which colour-blind readers can tell apart.
_ACTIVITIES = {
    "walking": ("Walking", "#2b7fd0"),
    "stairs": ("Stairs", "#e69f00"),
    "other": ("Other activity", "#cc79a7"),
    "rest": ("Rest", "#b7c2cf"),
    "not_worn": ("Not worn", "#f3e9c6"),
    "unusable": ("Unusable", "#b3261e"),
}
_INK, _FAINT, _GRID, _NIGHT = "#14304f", "#7f9bb8", "#dde2e8", "#f3f4f6"
_COUNTED, _UNCOUNTED, _NO_SPEED = "Walk in the day's speed", "Other walk", "Walk with no speed"
_WINDOWS, _OUTSIDE = "5 s window", "Outside the day's hours"
_MOST_BINS = 288  # five minutes each, in a whole day
_TICK_STEPS_S = (5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800)
_WIDTH_IN, _MARGINS_IN, _TALLEST_IN = 13.0, 1.3, 200.0


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has chosen a back end."""
        self.savefig(content := io.BytesIO(), format="png")
        return content.getvalue()


def draw(findings: Findings) -> Figure:
    """The picture, made without pyplot. Each row is one unit high, and its floor is at minus its number."""
    rows = day_rows(findings)
    devices = [each for each in DEVICES if any(each in row.timeline["devices"] for row in rows)]
    row_in = max(0.95 + 0.17 * len(devices), 3.2 / max(len(rows), 1))
    height_in = min(_MARGINS_IN + row_in * max(len(rows), 1), _TALLEST_IN)
    figure = _Picture(figsize=(_WIDTH_IN, height_in), layout="constrained")
    figure.suptitle(_printable(findings.person_id), x=0.01, ha="left", weight="bold", parse_math=False)
    if not rows:
        figure.text(0.5, 0.5, "The recording is too short for a 5 s window.", ha="center")
        return figure
    hours, speeds = figure.subplots(1, 2, width_ratios=(3.2, 1))
    speeds_mps = [walk["speed_mps"] or 0 for walk in findings.walks]
    speeds_mps += [max(day["interval_mps"] or [0]) for day in findings.days]
    layout = _Layout(devices, _edges_s(rows), max([1.6, *(1.1 * each for each in speeds_mps)]), row_in)
    for number, row in enumerate(rows, 1):
        _draw_activity(hours, row, -number, layout)
        _draw_walks(hours, row, -number, layout)
        _draw_day(speeds, row, -number)
    if len(rows) == 1 and np.ptp(layout.edges_s) <= 1.2 * BRIEF_MS / 1000:
        _draw_windows(hours, findings, rows[0], layout)
    _label_time(hours, findings, rows, layout)
    _label_rows(hours, speeds, rows, layout)
    figure.legend(handles=_key(hours), loc="outside lower center", ncols=11, frameon=False, fontsize=8.5)
    return figure


class _Layout:
    """Where things lie within a row: a strip for each device at its floor, and the walks' speeds above."""

    def __init__(
        self, devices: Sequence[Device], edges_s: Doubles, fastest_mps: float, row_in: float
    ) -> None:
        self.devices, self.edges_s, self.fastest_mps = devices, edges_s, fastest_mps
        self.strip = min(0.2 if len(devices) > 1 else 0.3, 0.5 * row_in / max(len(devices), 1)) / row_in
        self.ticks_mps = np.arange(0.5, fastest_mps, 0.5) if row_in > 1.5 else np.array([0.5, 1.0])

    def strip_floor(self, device: Device) -> float:
        return 0.04 + self.strip * (len(self.devices) - 1 - self.devices.index(device))

    def height(self, speed_mps: float | Doubles) -> Doubles:
        floor = 0.07 + self.strip * len(self.devices)
        return np.asarray(floor + (0.97 - floor) * speed_mps / self.fastest_mps)


def _edges_s(rows: Sequence[DayRow]) -> Doubles:
    """The edges of the strips' bins: over the whole day, or only the part that any row has data in."""
    extent_s = [each for row in rows for each in row.extent_s()] or [0, DAY_S]
    first_s, last_s = min(extent_s), max(extent_s)
    if last_s - first_s > DAY_S / 2:
        first_s, last_s = 0, DAY_S
    step_s = _WINDOW_S * math.ceil((last_s - first_s) / _WINDOW_S / _MOST_BINS)
    return np.arange(first_s, last_s + step_s - 1, step_s, dtype=np.float64)


def _draw_activity(axes: Axes, row: DayRow, floor: int, layout: _Layout) -> None:
    from_s, to_s = row.clock_s(row.timeline["hours_ms"])
    for left_s, right_s in (layout.edges_s[0], from_s), (to_s, layout.edges_s[-1]):
        if left_s < right_s:
            axes.fill_between(
                [left_s, right_s], floor, floor + 1, color=_NIGHT, lw=0, zorder=0, label=_OUTSIDE
            )
    for device, runs in row.timeline["devices"].items():
        shares = row.shares(runs, layout.edges_s)
        low = np.full(len(layout.edges_s), floor + layout.strip_floor(device))
        for activity, (label, colour) in _ACTIVITIES.items():
            if activity in shares:
                high = low + 0.9 * layout.strip * np.append(shares[activity], 0)
                axes.fill_between(layout.edges_s, low, high, step="post", color=colour, lw=0, label=label)
                low = high


def _draw_walks(axes: Axes, row: DayRow, floor: int, layout: _Layout) -> None:
    """Each walk is a line as long as it lasted, at its speed. A dot keeps a short one visible."""
    by_label: dict[str, list[tuple[float, float, float]]] = {_NO_SPEED: [], _UNCOUNTED: [], _COUNTED: []}
    for walk, start_s in zip(row.walks, row.clock_s([walk["start_ms"] for walk in row.walks]), strict=True):
        label = _NO_SPEED if walk["speed_mps"] is None else _COUNTED if walk["counted"] else _UNCOUNTED
        by_label[label].append((start_s, start_s + walk["duration_s"], walk["speed_mps"] or 0.08))
    for label, walks in by_label.items():
        if walks:
            starts_s, ends_s, speeds_mps = np.array(walks).T
            heights, colour = floor + layout.height(speeds_mps), _INK if label == _COUNTED else _FAINT
            marker, size = ("x", 4) if label == _NO_SPEED else ("o", 5 if label == _COUNTED else 3)
            axes.hlines(heights, starts_s, ends_s, colour, lw=2)
            axes.plot((starts_s + ends_s) / 2, heights, marker, color=colour, ms=size, label=label)


def _draw_windows(axes: Axes, findings: Findings, row: DayRow, layout: _Layout) -> None:
    paced = [each for page in findings.windows for each in page.to_pylist() if each["speed_mps"] is not None]
    if paced:
        middles_s = row.clock_s([window["start_ms"] + WINDOW_MS // 2 for window in paced])
        heights = layout.height(np.array([window["speed_mps"] for window in paced])) - 1
        axes.plot(middles_s, heights, "+", color="0.5", ms=4, zorder=1.5, label=_WINDOWS)


def _draw_day(axes: Axes, row: DayRow, floor: int) -> None:
    day = row.day
    worn_min = max(day["wear_min"].values(), default=0)
    amounts = f"Worn {_length(worn_min)}{' (low)' * day['low_wear']}, walking {_length(day['walking_min'])}"
    if day["speed_mps"] is None:
        lines = textwrap.wrap(f"No speed: {why_no_speed(day)}", 42) + [amounts] * bool(day["data_min"])
        place, rise_pt, alignment = floor + 0.5, 0, "center"
    else:
        walks = f"{day['walks']} walk{'s' * (day['walks'] != 1)}"
        lines = [f"{speed_text(day)} m/s", f"From {walks} of {day['threshold_min']} min or more", amounts]
        place, rise_pt, alignment = floor + 0.8, -8, "top"
        axes.plot(day["interval_mps"] or [], [place] * len(day["interval_mps"] or []), "|-", color=_INK)
        axes.plot(day["speed_mps"], place, "o", color=_INK, ms=7)
    axes.annotate(
        "\n".join(lines),
        (0.02, place),
        (0, rise_pt),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        va=alignment,
        fontsize=8.5,
        bbox={"color": "white", "pad": 1},
        in_layout=False,
    )


def _label_time(axes: Axes, findings: Findings, rows: Sequence[DayRow], layout: _Layout) -> None:
    first_s, last_s = layout.edges_s[0], layout.edges_s[-1]
    zero_s = 0 if findings.is_dated else findings.own_ms(rows[0].timeline["start_ms"]) / 1000
    step_s = next(
        (each for each in _TICK_STEPS_S if last_s - first_s <= (12 if each >= 60 else 8) * each),
        _TICK_STEPS_S[-1],
    )
    ticks_s = np.arange(math.ceil((first_s + zero_s) / step_s) * step_s, last_s + zero_s + 1, step_s)
    axes.set_xticks(ticks_s - zero_s, [_clock(int(each), step_s < 60) for each in ticks_s])
    axes.set_xlim(first_s, last_s)
    elapsed = "Elapsed time (h:min:s)" if step_s < 60 else "Elapsed time (h:min)"
    axes.set_xlabel(f"Time ({findings.zone})" if findings.is_dated else elapsed)


def _label_rows(hours: Axes, speeds: Axes, rows: Sequence[DayRow], layout: _Layout) -> None:
    floors = -np.arange(1, len(rows) + 1)
    levels = [
        (floor + float(layout.height(mps)), f"{mps:g} m/s") for floor in floors for mps in layout.ticks_mps
    ]
    hours.hlines([height for height, _ in levels], *hours.get_xlim(), _GRID, lw=0.6, zorder=0.5)
    for floor in floors:
        levels += [
            (floor + layout.strip_floor(d) + layout.strip / 2, TRAITS[d].label) for d in layout.devices
        ]
    hours.secondary_yaxis("right").set_ticks(*zip(*levels, strict=True), fontsize=7.5, color="0.35")
    hours.set_yticks(floors + 0.5, [row.label for row in rows])
    hours.set_title("Walks at their speeds, above each device's wear and activity", loc="left", fontsize=10)
    speeds.set_title("Day's speed and 90% interval", loc="left", fontsize=10)
    speeds.set(xlim=(0, layout.fastest_mps), xlabel="Walking speed (m/s)", yticks=[])
    for axes in hours, speeds:
        axes.set_ylim(-len(rows), 0)
        axes.hlines(floors[:-1], *axes.get_xlim(), "0.55", lw=0.6)
        axes.grid(axis="x", color=_GRID, lw=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(axis="y", length=0)
        axes.tick_params(axis="x", labeltop=len(rows) > 7)


def _key(axes: Axes) -> list[Artist]:
    """One entry for each kind of mark that was drawn."""
    drawn = {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    marks = [drawn[label] for label in (_COUNTED, _UNCOUNTED, _NO_SPEED, _WINDOWS) if label in drawn]
    areas = [*_ACTIVITIES.values(), (_OUTSIDE, _NIGHT)]
    patches = [Patch(facecolor=colour, label=label) for label, colour in areas if label in drawn]
    return [*marks, *patches, Patch(facecolor="white", edgecolor="0.7", label="No data")]


def _clock(seconds: int, with_seconds: bool) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * with_seconds


def _length(minutes: float) -> str:
    return f"{minutes / 60:.1f} h" if minutes >= 120 else f"{minutes:.{int(0 < minutes < 10)}f} min"


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[:100])
