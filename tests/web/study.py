"""The simulated patients that the dashboard's tests look at. No test changes them."""

from datetime import UTC, datetime

from gaitstream.clock import DAY_MS, HOUR_MS, MINUTE_MS, now_ms
from tests.patient import Patient
from tests.samples import ALL_DEVICES, MORNING_MS, batch, simulated

ZONE = "Asia/Kolkata"  # MORNING_MS is 13:30 on 1 June 2026 there
LAST_MORNING_MS = MORNING_MS + 17 * DAY_MS
# The longest id and note that the API takes, made of all that HTML, a URL and a shell treat specially.
HOSTILE_ID = "<img src=x onerror=alert(1)> \"'&amp; %2e?a=#b  $(id) é\u202e".ljust(64, "W")
HOSTILE_NOTES = "</textarea><script>alert(2)</script><b>bold</b>\n=1+1 ".ljust(2000, "W")


def walk(start_ms, seconds, speed_mps=1.1, devices=("phone",)):
    return batch(simulated(seconds, devices, start_ms, speed_mps=speed_mps))


def mark(patient, kind, start_ms, seconds):
    span = {"kind": kind, "start_ms": start_ms, "end_ms": start_ms + 1000 * seconds}
    patient.post("walk-tests", json=span).raise_for_status()


def enrol_study(http):
    """`slowing` has 1.2 m/s from 1 June, no data on the 10th, a stroll on the 11th, then 0.9 to the 18th."""
    slowing = Patient(http, "slowing").put(ZONE, notes="Ward Città", simulated=True)
    for day in {*range(18)} - {9}:
        slowing.send(walk(MORNING_MS + day * DAY_MS, 30 if day == 10 else 70, 1.2 if day < 9 else 0.9))
    slowing.send(walk(LAST_MORNING_MS + HOUR_MS, 20, 0.9))

    # All that can lengthen a page: a flag, silence, a warning, every device, and many tests and visits.
    hostile = Patient(http, HOSTILE_ID).put(ZONE, notes=HOSTILE_NOTES, simulated=True)
    for day in {*range(16)} - {5}:
        hostile.send(walk(MORNING_MS + day * DAY_MS, 70, 1.2 if day < 8 else 1.0))
    hostile.send(walk(MORNING_MS + 16 * DAY_MS, 70, 1.0, ALL_DEVICES))
    for day in range(12, 17):
        hostile.send(walk(MORNING_MS + day * DAY_MS - HOUR_MS, 30))
        mark(hostile, "normal", MORNING_MS + day * DAY_MS - HOUR_MS, 30)
    hostile.post(
        "reference-walks", json={"start_ms": MORNING_MS, "end_ms": MORNING_MS + MINUTE_MS, "distance_m": 70}
    )
    http.put(f"{hostile.path}/devices/watch", json={"battery_percent": 5}).raise_for_status()
    hostile.token("ingest")
    for number, first in enumerate((1, 4, 7, 10, 13)):
        dates = {"from": f"2026-06-{first:02}", "to": f"2026-06-{first + 2:02}"}
        http.put(f"{hostile.path}/visits/{str(number).ljust(64, 'W')}", json=dates).raise_for_status()

    noon_zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"  # so that a walk now is within the day's hours
    active = Patient(http, "active").put(noon_zone)
    recently_ms = now_ms() - 5 * MINUTE_MS
    active.send(walk(recently_ms, 70), walk(recently_ms - 3 * DAY_MS, 10, devices=("watch",)))
    Patient(http, "a-newcomer").put(ZONE)
    for patient in slowing, hostile, active:
        patient.settled().get("daily-speed")
