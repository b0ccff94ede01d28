"""Simulated patients: what each wears and does on a day. None of it is evidence of accuracy."""

import random
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gaitstream.clock import HOUR_MS, MINUTE_MS
from gaitstream_models.devices import Device
from gaitstream_models.windows import WINDOW_MS

HISTORY_DAYS = 16  # two weeks, and enough more for a fall to have a baseline
CLINIC_DAYS_AGO = 5
MIN_WEAR_H = 0.2  # in place of a study's 8, since weeks of whole days take minutes to analyse
# The tests at the clinic: minutes after midnight, minutes long, and speed as a share of the daily one.
_TESTS = {"six_minute": (480, 6, 1.2), "normal": (495, 1, 1.08), "dual_task": (500, 1, 0.95)}


class Bout(NamedTuple):
    """A bout of walking or rest on one device, in milliseconds after the day's midnight."""

    device: Device
    activity: Literal["walking", "rest"]
    from_ms: int
    to_ms: int
    speed_mps: float = 0.0


@dataclass(frozen=True, slots=True)
class Persona:
    id: str
    notes: str
    height_m: float
    speed_mps: float
    worn: Device  # all day
    on_walks: tuple[Device, ...]
    fall_mps: float = 0.0  # reached a week ago
    loss_mps_per_day: float = 0.0
    stopped_days_ago: int = -1  # they have not walked since
    days_worn: tuple[int, ...] = tuple(range(HISTORY_DAYS + 1))  # counted back from today
    wear_h: float = 9.0
    live: bool = True
    site: str = "North"

    def speed_on(self, days_ago: int) -> float:
        fallen = min(1, max(0, (9 - days_ago) / 3))
        return self.speed_mps - self.fall_mps * fallen + self.loss_mps_per_day * days_ago

    def visits(self) -> dict[str, tuple[int, int]]:
        """Each visit's first and last day, in days ago: one over, one under way and one to come."""
        first = min(max(self.days_worn), HISTORY_DAYS)
        return {"baseline": (first, first - 5), "week-2": (3, -3), "week-12": (-67, -73)}

    def tests(self) -> dict[str, Bout]:
        """The walk tests of the day at the clinic, by kind."""
        speed_mps = self.speed_on(CLINIC_DAYS_AGO)
        return {
            kind: Bout(self.worn, "walking", at * MINUTE_MS, (at + minutes) * MINUTE_MS, share * speed_mps)
            for kind, (at, minutes, share) in _TESTS.items()
            if CLINIC_DAYS_AGO in self.days_worn
        }

    def day(self, days_ago: int) -> list[Bout]:
        if days_ago not in self.days_worn:
            return []
        rng = random.Random(f"{self.id} {days_ago}")
        speed_mps = self.speed_on(days_ago) + rng.gauss(0, 0.025)
        walks_min = [rng.uniform(3, 7), *(rng.uniform(0.3, 1.8) for _ in range(int(self.wear_h * 0.7)))]
        if days_ago > HISTORY_DAYS:  # one walk is all that a trend needs, and is quick to send
            return [Bout(self.worn, "walking", 10 * HOUR_MS, 10 * HOUR_MS + 90_000, speed_mps)]
        if days_ago <= self.stopped_days_ago:
            return [Bout(self.worn, "rest", 8 * HOUR_MS, round((8 + self.wear_h) * HOUR_MS))]
        if self.wear_h < 4 and days_ago % 2 == 0:
            walks_min = [0.6]
        tests = list(self.tests().values()) if days_ago == CLINIC_DAYS_AGO else []
        rng.shuffle(walks_min)
        at_ms = tests[-1].to_ms if tests else _on_grid(rng.uniform(7.5, 9) * HOUR_MS)
        bouts = [test._replace(device=device) for test in tests for device in (self.worn, *self.on_walks)]
        for minutes in [*walks_min, 0]:
            rest_ms = _on_grid(self.wear_h * HOUR_MS / (len(walks_min) + 1) * rng.uniform(0.9, 1.2))
            bouts.append(Bout(self.worn, "rest", at_ms, at_ms := at_ms + rest_ms))
            to_ms = at_ms + _on_grid(minutes * MINUTE_MS)
            pace_mps = speed_mps * (1 if minutes > 2 else rng.uniform(0.8, 1))
            devices = (self.worn, *self.on_walks) if minutes > 1.2 else (self.worn,)
            bouts += [Bout(device, "walking", at_ms, to_ms, pace_mps) for device in devices if minutes]
            at_ms = to_ms
        return bouts


PERSONAS = (
    Persona(
        "sim-steady",
        "Simulated: walks at a steady speed.",
        1.76,
        1.18,
        "phone",
        ("left_shoe", "right_shoe", "trunk"),
    ),
    Persona(
        "sim-declining", "Simulated: slowed down a week ago.", 1.64, 1.02, "phone", ("watch",), fall_mps=0.22
    ),
    Persona(
        "sim-gradual",
        "Simulated: has slowed little by little for four months.",
        1.72,
        0.95,
        "phone",
        (),
        loss_mps_per_day=0.0013,
        days_worn=(*range(HISTORY_DAYS + 1), *range(HISTORY_DAYS + 2, 126, 2)),
    ),
    Persona(
        "sim-stopped",
        "Simulated: wears the watch, but stopped walking three days ago.",
        1.68,
        1.0,
        "watch",
        (),
        stopped_days_ago=3,
        days_worn=tuple(range(11)),
        wear_h=8.5,
        site="South",
    ),
    Persona(
        "sim-low-wear",
        "Simulated: seldom wears the watch.",
        1.70,
        0.92,
        "watch",
        (),
        days_worn=(4, 5, 7, 10, 11, 15),
        wear_h=0.05,
        site="South",
        live=False,
    ),
)


def _on_grid(t_ms: float) -> int:
    return round(t_ms / WINDOW_MS) * WINDOW_MS
