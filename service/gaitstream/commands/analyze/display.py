"""Prints an analysis as tables, and draws it as a picture."""

from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.table import Table

from gaitstream.analysis.result import Analysis, Row
from gaitstream.clock import DAY_MS, MINUTE_MS
from gaitstream_models.windows import WINDOW_MS

_MOST_WALKS_LISTED = 40  # about a screen; a day of ordinary life has hundreds


def print_tables(analysis: Analysis) -> None:
    console = Console(highlight=False, markup=False)
    if analysis.walks:
        longest = sorted(analysis.walks, key=lambda walk: -walk["duration_s"])[:_MOST_WALKS_LISTED]
        walks = Table(f"Start ({analysis.zone or 'elapsed'})", "Duration", "Speed (m/s)", "Devices", box=None)
        for walk in sorted(longest, key=lambda walk: walk["start_ms"]):
            start, duration = _start(walk["start_ms"], analysis.zone), timedelta(seconds=walk["duration_s"])
            walks.add_row(start, str(duration), _speed(walk), ", ".join(walk["devices"]))
        is_whole = len(longest) == len(analysis.walks)
        console.print(
            "Walks" if is_whole else f"The longest of {len(analysis.walks)} walks; --json gives all"
        )
        console.print(walks)
    else:
        console.print("No walk was found.")
    if analysis.days:
        days = Table("Date", "Speed (m/s)", "Based on", "Walking (min)", "Data (min)", box=None)
        for day in analysis.days:
            based_on = day["reason"] or f"{day['walks']} of {day['threshold_min']} min or more"
            minutes = (f"{day[name]:.1f}" for name in ("walking_min", "data_min"))
            days.add_row(day["date"] or "undated", _speed(day), based_on, *minutes)
        console.print("\nDays")
        console.print(days)
    if any(row["interval_mps"] for row in (*analysis.walks, *analysis.days)):
        console.print("\nIn brackets: the 90% interval.")


def save_plot(analysis: Analysis, path: Path) -> None:
    # Matplotlib takes longer to load than a short recording takes to analyse.
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure

    # Matplotlib counts dates in days from the Unix epoch.
    unit_ms = DAY_MS if analysis.zone else MINUTE_MS
    figure = Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots()
    paced = [window for window in analysis.windows if window["speed_mps"] is not None]
    middles = [(window["start_ms"] + WINDOW_MS / 2) / unit_ms for window in paced]
    axes.plot(middles, [window["speed_mps"] for window in paced], ".", color="0.6", label="5 s window")
    walks = [walk for walk in analysis.walks if walk["speed_mps"] is not None]
    starts = [walk["start_ms"] / unit_ms for walk in walks]
    ends = [(walk["start_ms"] + 1000 * walk["duration_s"]) / unit_ms for walk in walks]
    axes.hlines([walk["speed_mps"] for walk in walks], starts, ends, linewidth=3, label="Walk")
    if analysis.windows:
        first_ms, last_ms = analysis.windows[0]["start_ms"], analysis.windows[-1]["start_ms"] + WINDOW_MS
        axes.set_xlim(first_ms / unit_ms, last_ms / unit_ms)
    if analysis.zone:
        locator = AutoDateLocator(tz=ZoneInfo(analysis.zone))  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, locator.tz))  # type: ignore[no-untyped-call]
    axes.set_xlabel(f"Time ({analysis.zone})" if analysis.zone else "Elapsed time (min)")
    axes.set_ylabel("Walking speed (m/s)")
    axes.set_ylim(0, 1.2 * max((window["speed_mps"] for window in paced), default=1.0))
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=150)


def _start(start_ms: int, zone: str | None) -> str:
    if zone:
        return f"{datetime.fromtimestamp(start_ms / 1000, ZoneInfo(zone)):%Y-%m-%d %H:%M:%S}"
    return "-" * (start_ms < 0) + str(timedelta(seconds=abs(start_ms) // 1000))


def _speed(row: Row) -> str:
    if row["speed_mps"] is None:
        return "-"
    interval = " ({:.2f}-{:.2f})".format(*row["interval_mps"]) if row["interval_mps"] else ""
    return f"{row['speed_mps']:.2f}{interval}"
