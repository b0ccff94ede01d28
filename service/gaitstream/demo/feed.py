"""Sends the simulated patients through the real API, as a collector would."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import httpx
import numpy as np

from gaitstream.clock import DAY_MS, HOUR_MS, MINUTE_MS, now_ms
from gaitstream.demo.gait import simulate
from gaitstream.demo.patients import CLINIC_DAYS_AGO, MIN_WEAR_H, PERSONAS, Bout, Persona
from gaitstream.outcomes.calendar import ONE_DAY, Calendar, local_date
from gaitstream_client import Client, Stream, Unavailable
from gaitstream_models.windows import WINDOW_MS

_STEP_MS = {"walking": 20, "rest": 50}  # rest goes at the lowest rate, since there are days of it
_LONGEST_BATCH_MS = round(MIN_WEAR_H * HOUR_MS) + MINUTE_MS
_SWAY_MPS2, _SWAY_MS = 0.17, 2500  # someone at rest is not as still as a table
_MOST_PENDING_WINDOWS = 1000  # Ctrl+C waits for them
_AFTERNOON_H = 17
_LIVE_CYCLE_MS, _LIVE_WALK_MS = 3 * MINUTE_MS, 2 * MINUTE_MS


class Piece(NamedTuple):
    persona: Persona
    bout: Bout


def feed(url: str, token: str, on_ready: Callable[[], None], stop: threading.Event) -> None:
    """Send the history and then live samples. Walks go first, so that the dashboard is soon whole."""
    zone = _zone_in_the_afternoon()
    live_ms = now_ms() // WINDOW_MS * WINDOW_MS - MINUTE_MS
    today = local_date(live_ms, zone)
    midnight_ms = Calendar(zone.key).start_ms(today)
    at_once, later = _by_urgency(_history(midnight_ms, live_ms), midnight_ms)
    try:
        with Client(url, token) as client:
            for persona in PERSONAS:
                client.put_patient(
                    persona.id,
                    zone.key,
                    persona.height_m,
                    notes=persona.notes,
                    simulated=True,
                    site=persona.site,
                )
                for name, days_ago in persona.visits().items():
                    client.put_visit(persona.id, name, *(today - each * ONE_DAY for each in days_ago))
            for persona, bout in at_once:
                client.send(persona.id, _streams(persona, bout))
            _add_walk_tests(url, token, midnight_ms - CLINIC_DAYS_AGO * DAY_MS)
            live_ms = _send_live(client, live_ms)
            for persona in PERSONAS:
                client.wait_until_processed(persona.id)
                client.daily_speed(persona.id)
            on_ready()
            rests = deque(later)
            while not stop.is_set():
                live_ms = _send_live(client, live_ms)
                if rests and client.status(rests[0].persona.id)["pending_windows"] < _MOST_PENDING_WINDOWS:
                    persona, bout = rests.popleft()
                    client.send(persona.id, _streams(persona, bout))
                else:
                    stop.wait(0.2)
    except (Unavailable, httpx.TransportError):
        if not stop.is_set():
            raise


def _by_urgency(history: Iterable[Piece], midnight_ms: int) -> tuple[list[Piece], list[Piece]]:
    """Split the history into what alerts and visits need at once, and the rest that can follow."""
    at_once, later, worn = list[Piece](), list[Piece](), set[tuple[str, int]]()
    for persona, bout in history:
        day = persona.id, (bout.from_ms - midnight_ms) // DAY_MS
        (later if bout.activity == "rest" and day in worn else at_once).append(Piece(persona, bout))
        if bout.activity == "rest":
            worn.add(day)
    return at_once, later


def _zone_in_the_afternoon() -> ZoneInfo:
    """A zone where it is now afternoon, so that today has data and the live stream counts."""
    ahead_h = (_AFTERNOON_H - datetime.now(UTC).hour + 12) % 24 - 12
    return ZoneInfo(f"Etc/GMT{-ahead_h:+d}" if ahead_h else "UTC")


def _history(midnight_ms: int, until_ms: int) -> Iterator[Piece]:
    """Every patient's past bouts in Unix time, the latest day first."""
    for days_ago in range(max(max(persona.days_worn) for persona in PERSONAS) + 1):
        for persona in PERSONAS:
            zero_ms = midnight_ms - days_ago * DAY_MS
            for bout in persona.day(days_ago):
                to_ms = min(zero_ms + bout.to_ms, until_ms)
                for from_ms in range(zero_ms + bout.from_ms, to_ms, _LONGEST_BATCH_MS):
                    end_ms = min(to_ms, from_ms + _LONGEST_BATCH_MS)
                    yield Piece(persona, bout._replace(from_ms=from_ms, to_ms=end_ms))


def _add_walk_tests(url: str, token: str, midnight_ms: int) -> None:
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=url, headers=headers, timeout=None, trust_env=False) as http:
        for persona in PERSONAS:
            for kind, bout in persona.tests().items():
                test = {
                    "kind": kind,
                    "start_ms": midnight_ms + bout.from_ms,
                    "end_ms": midnight_ms + bout.to_ms,
                }
                http.post(f"/patients/{persona.id}/walk-tests", json=test).raise_for_status()


def _send_live(client: Client, from_ms: int) -> int:
    """Send every window that is complete by now, and return where the next one starts."""
    while from_ms + WINDOW_MS <= now_ms():
        for persona in (persona for persona in PERSONAS if persona.live):
            bout = Bout(persona.worn, "rest", from_ms, from_ms + WINDOW_MS)
            if from_ms % _LIVE_CYCLE_MS < _LIVE_WALK_MS and persona.stopped_days_ago < 0:
                bout = bout._replace(activity="walking", speed_mps=persona.speed_on(0))
            bouts = [bout._replace(device=device) for device in (persona.worn, *persona.on_walks)]
            client.send(
                persona.id, [stream for each in bouts for stream in _streams(persona, each, step_ms=20)]
            )
            for index, each in enumerate(bouts):
                client.report_device(persona.id, each.device, 86 - 17 * index, 0.0)
        from_ms += WINDOW_MS
    return from_ms


def _streams(persona: Persona, bout: Bout, step_ms: int | None = None) -> list[Stream]:
    t_ms = np.arange(bout.from_ms, bout.to_ms, step_ms or _STEP_MS[bout.activity], dtype=np.float64)
    sensors = simulate(
        bout.device,
        t_ms,
        activity=bout.activity,
        speed_mps=bout.speed_mps or 1,
        seed=PERSONAS.index(persona),
    )
    if bout.activity == "rest":
        sensors["acc"][:, 0] += _SWAY_MPS2 * np.sin(t_ms % _SWAY_MS * (2 * np.pi / _SWAY_MS))
    wanted = ("acc", "gyro") if bout.activity == "walking" else ("acc",)
    return [
        Stream(bout.device, sensor, t_ms, values) for sensor, values in sensors.items() if sensor in wanted
    ]
