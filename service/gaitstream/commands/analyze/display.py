"""Prints an analysis as tables, and saves its picture."""

import warnings
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.table import Table

from gaitstream.analysis.findings import Findings
from gaitstream.analysis.result import Analysis
from gaitstream.analysis.summary import DAY_HEADINGS, INTERVAL_KEY, day_cells, speed_text

_MOST_WALKS_LISTED = 40  # about a screen; a day of ordinary life has hundreds


def print_tables(findings: Findings) -> None:
    console, zone = Console(highlight=False, markup=False), findings.zone if findings.is_dated else None
    if findings.walks:
        longest = sorted(findings.own_walks(), key=lambda walk: -walk["duration_s"])[:_MOST_WALKS_LISTED]
        walks = Table(f"Start ({zone or 'elapsed'})", "Duration", "Speed (m/s)", "Devices", box=None)
        for walk in sorted(longest, key=lambda walk: walk["start_ms"]):
            start, duration = _start(walk["start_ms"], zone), timedelta(seconds=walk["duration_s"])
            walks.add_row(start, str(duration), speed_text(walk), ", ".join(walk["devices"]))
        is_whole = len(longest) == len(findings.walks)
        console.print(
            "Walks" if is_whole else f"The longest of {len(findings.walks)} walks; --json gives all"
        )
        console.print(walks)
    else:
        console.print("No walk was found.")
    if findings.days:
        days = Table(*DAY_HEADINGS, box=None)
        for day in findings.own_days():
            days.add_row(*day_cells(day))
        console.print("\nDays")
        console.print(days)
    if any(row["interval_mps"] for row in (*findings.walks, *findings.days)):
        console.print(f"\n{INTERVAL_KEY}")


def save_plot(findings: Findings, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks shows as boxes
        Analysis(findings).plot().savefig(path, dpi=150)


def _start(start_ms: int, zone: str | None) -> str:
    if zone:
        return f"{datetime.fromtimestamp(start_ms / 1000, ZoneInfo(zone)):%Y-%m-%d %H:%M:%S}"
    return "-" * (start_ms < 0) + str(timedelta(seconds=abs(start_ms) // 1000))
