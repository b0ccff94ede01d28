"""A day's figures in words, for the terminal, the notebook and the picture alike."""

from gaitstream.analysis.findings import Row

DAY_HEADINGS = ("Date", "Speed (m/s)", "Based on", "Walking (min)", "Data (min)")
INTERVAL_KEY = "In brackets: the 90% interval."


def day_cells(day: Row) -> tuple[str, ...]:
    minutes = (f"{day[name]:.1f}" for name in ("walking_min", "data_min"))
    based_on = day["reason"] or f"{day['walks']} of {day['threshold_min']} min or more"
    return day["date"] or "undated", speed_text(day), based_on, *minutes


def speed_text(row: Row) -> str:
    if row["speed_mps"] is None:
        return "-"
    interval = " ({:.2f}-{:.2f})".format(*row["interval_mps"]) if row["interval_mps"] else ""
    return f"{row['speed_mps']:.2f}{interval}"
