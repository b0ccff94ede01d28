"""What was found in a recording, as tables and as a picture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.table import Table

from gaitstream_models.windows import WINDOW_MS

Row = Mapping[str, Any]

_MOST_WALKS_LISTED = 40  # about a screen; a day of ordinary life has hundreds


@dataclass(frozen=True, slots=True)
class Findings:
    """Rows in the API's shapes. With no `zone`, dates are None and times are the file's own."""

    days: Sequence[Row]
    walks: Sequence[Row]
    windows: Sequence[Row]
    zone: str | None
    tables: Sequence[bytes] = ()  # days and walks, as the service exports them
    zero_ms: float | None = None  # from which a recording with no dates counts

    def undated(self, zero_ms: float) -> Self:
        def elapsed(rows: Sequence[Row]) -> list[Row]:
            return [{**row, "start_ms": round(row["start_ms"] - zero_ms)} for row in rows]

        days = [{**day, "date": None} for day in self.days]
        return type(self)(days, elapsed(self.walks), elapsed(self.windows), None, self.tables, zero_ms)


def print_tables(findings: Findings) -> None:
    console = Console(highlight=False, markup=False)
    if findings.walks:
        longest = sorted(findings.walks, key=lambda walk: -walk["duration_s"])[:_MOST_WALKS_LISTED]
        walks = Table(f"Start ({findings.zone or 'elapsed'})", "Duration", "Speed (m/s)", "Devices", box=None)
        for walk in sorted(longest, key=lambda walk: walk["start_ms"]):
            start, duration = _start(walk["start_ms"], findings.zone), timedelta(seconds=walk["duration_s"])
            walks.add_row(start, str(duration), _speed(walk), ", ".join(walk["devices"]))
        is_whole = len(longest) == len(findings.walks)
        console.print(
            "Walks" if is_whole else f"The longest of {len(findings.walks)} walks; --json gives all"
        )
        console.print(walks)
    else:
        console.print("No walk was found.")
    if findings.days:
        days = Table("Date", "Speed (m/s)", "Based on", "Walking (min)", "Data (min)", box=None)
        for day in findings.days:
            basis = day["reason"] or f"{day['walks']} of {day['threshold_min']} min or more"
            minutes = (f"{day[name]:.1f}" for name in ("walking_min", "data_min"))
            days.add_row(day["date"] or "undated", _speed(day), basis, *minutes)
        console.print("\nDays")
        console.print(days)
    if any(row["interval_mps"] for row in (*findings.walks, *findings.days)):
        console.print("\nIn brackets: the 90% interval.")


def save_plot(findings: Findings, path: Path) -> None:
    # Matplotlib takes longer to load than a short recording takes to analyse.
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure

    # Matplotlib counts dates in days from the Unix epoch.
    unit_ms = 86_400_000 if findings.zone else 60_000
    figure = Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots()
    paced = [window for window in findings.windows if window["speed_mps"] is not None]
    middles = [(window["start_ms"] + WINDOW_MS / 2) / unit_ms for window in paced]
    axes.plot(middles, [window["speed_mps"] for window in paced], ".", color="0.6", label="5 s window")
    walks = [walk for walk in findings.walks if walk["speed_mps"] is not None]
    starts = [walk["start_ms"] / unit_ms for walk in walks]
    ends = [(walk["start_ms"] + 1000 * walk["duration_s"]) / unit_ms for walk in walks]
    axes.hlines([walk["speed_mps"] for walk in walks], starts, ends, linewidth=3, label="Walk")
    if findings.windows:
        first_ms, last_ms = findings.windows[0]["start_ms"], findings.windows[-1]["start_ms"] + WINDOW_MS
        axes.set_xlim(first_ms / unit_ms, last_ms / unit_ms)
    if findings.zone:
        locator = AutoDateLocator(tz=ZoneInfo(findings.zone))  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, locator.tz))  # type: ignore[no-untyped-call]
    axes.set_xlabel(f"Time ({findings.zone})" if findings.zone else "Elapsed time (min)")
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
