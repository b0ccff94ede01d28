"""A day's figures in words, for the terminal, the notebook and the picture alike."""

from gaitstream.analysis.findings import Row

DAY_HEADINGS = ("Date", "Speed (m/s)", "Based on", "Walking (min)", "Data (min)")
INTERVAL_KEY = "In brackets: the 90% interval."


def day_cells(day: Row) -> tuple[str, ...]:
    minutes = (f"{day[name]:.1f}" for name in ("walking_min", "data_min"))
    based_on = why_no_speed(day) if day["reason"] else f"{day['walks']} of {day['threshold_min']} min or more"
    return day["date"] or "undated", speed_text(day), based_on, *minutes


def why_no_speed(day: Row) -> str:
    """Why a day has no speed: whether it was worn, the reason, and the speed of any short walks."""
    words: str = day["reason"]
    if day["data_min"] and not day["wear_min"]:
        words = f"not worn: {words}"
    elif day["wear_min"] and not day["low_wear"]:
        words = f"worn, but {words}"
    if walks := day["short_walks"]:
        words += f"; {walks} short walk{'s' * (walks != 1)} at {day['short_walks_speed_mps']:.2f} m/s"
    return words


def speed_text(row: Row) -> str:
    if row["speed_mps"] is None:
        return "-"
    interval = " ({:.2f}-{:.2f})".format(*row["interval_mps"]) if row["interval_mps"] else ""
    return f"{row['speed_mps']:.2f}{interval}"
