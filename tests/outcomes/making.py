"""Window results written by hand, so that the rules can be checked without a model."""

from datetime import date, datetime

import msgspec
import numpy as np

from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.days.measure import DayContext, measure_day
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.visits.periods import VisitDay, VisitPeriod
from gaitstream.outcomes.windows.corrected import correct
from gaitstream.series import BODY_SIZE, Series
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity, blank_estimates


def ms(moment):
    """Of an ISO time with an offset, or of a time of day on 2026-06-01 in UTC."""
    text = moment if "T" in moment else f"2026-06-01T{moment}Z"
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def spell(start, seconds, speed_mps=1.0, activity=Activity.WALKING, device="phone", model=1, **fields):
    count, column = seconds // 5, DEVICES.index(device)
    estimates = blank_estimates(count)
    estimates["activity"] = estimates["device_activity"][:, column] = activity
    if activity == Activity.WALKING:
        estimates["speed_mps"] = estimates["device_speed_mps"][:, column] = speed_mps
        estimates["device_in_mask"][:, column] = estimates["device_weight"][:, column] = 1
        estimates["noise_sd_mps"], estimates["offset_sd_mps"], estimates["stride_time_s"] = 0.05, 0.08, 1.0
    for name, value in fields.items():
        estimates[name] = value
    start_ms = ms(start) if isinstance(start, str) else start
    return Series(
        start_ms + 5000 * np.arange(count),
        np.full(count, model, np.uint16),
        estimates,
        np.zeros(count, BODY_SIZE),
    )


def joined(*spells):
    columns = zip(
        *[(each.start_ms, each.model, each.estimates, each.body_size) for each in spells], strict=True
    )
    series = Series(*map(np.concatenate, columns))
    return correct(series[np.argsort(series.start_ms)], {})


def measured(*spells, day="2026-06-01", zone="UTC", tests=(), **rules):
    context = DayContext(
        Calendar(zone), Rules(**rules), {1: "one", 2: "two"}, tests=dict.fromkeys(tests, "normal")
    )
    return measure_day(date.fromisoformat(day), joined(*spells), context)


def figures(*spells, **options):
    return measured(*spells, **options).figures


def visit_of(measured_days, name=""):
    days = [msgspec.convert(each.figures, VisitDay).measured_as(each.alert_inputs) for each in measured_days]
    return VisitPeriod(name, days[0].date, days[-1].date, days)
