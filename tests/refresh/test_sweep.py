"""The sweep's pace, on a clock that the test sets."""

from itertools import pairwise

import pytest

from gaitstream.clock import MINUTE_MS
from gaitstream.runtime.sweep import Pace, sweep
from gaitstream.store.tables.days import Stale

pytestmark = pytest.mark.anyio

PACE = Pace()


class Hub:
    """Stands in for the store and the refresher. Refreshes that run together take the time of one."""

    def __init__(self, stale, each_ms, live_until_ms=0):
        self.waiting, self.each_ms, self.live_until_ms = (
            {each.patient: each for each in stale},
            each_ms,
            live_until_ms,
        )
        self.now_ms, self.busy_ms, self.late_ms, self.is_working = 1, 0, [], False

    def clock(self):
        return self.now_ms

    async def follow_study(self):
        pass

    async def stale(self):
        return [each for each in self.waiting.values() if each.since_ms <= self.now_ms]

    async def refresh(self, patient, *_):
        if patient < 0:
            raise ValueError
        if not self.is_working:
            self.now_ms, self.busy_ms, self.is_working = (
                self.now_ms + self.each_ms,
                self.busy_ms + self.each_ms,
                True,
            )
        self.late_ms.append(self.now_ms - self.waiting.pop(patient).since_ms)
        if self.now_ms < self.live_until_ms:
            self.waiting[patient] = Stale(self.now_ms, patient, True)

    async def sleep(self, seconds):
        self.now_ms, self.is_working = self.now_ms + round(1000 * seconds), False

    async def run(self, minutes):
        while self.now_ms < minutes * MINUTE_MS:
            await sweep(self, self, PACE, None, self.sleep)
            await self.sleep(PACE.look_every_ms / 1000)
        return self


@pytest.mark.parametrize("each_ms", [20, 200, 1000])
@pytest.mark.parametrize("has_new_results", [True, False], ids=["live", "due at once"])
async def test_no_patient_of_a_full_hub_waits_over_fifteen_minutes(each_ms, has_new_results):
    stale = [Stale(1, patient, has_new_results) for patient in range(2000)]
    hub = await Hub(stale, each_ms, live_until_ms=45 * MINUTE_MS).run(60)
    assert not hub.waiting
    assert max(hub.late_ms) <= 15 * MINUTE_MS


async def test_a_small_hub_is_swept_soon_after_five_minutes_in_three_hundredths_of_the_time():
    hub = await Hub([Stale(1, patient, True) for patient in range(50)], 50).run(10)
    assert len(hub.late_ms) == 50
    assert min(hub.late_ms) >= 5 * MINUTE_MS
    assert hub.busy_ms / (max(hub.late_ms) - min(hub.late_ms)) == pytest.approx(0.03, abs=0.002)


async def test_a_patient_who_falls_due_again_is_swept_again_though_the_sweep_never_rests():
    hub = Hub([Stale(1, patient, True) for patient in range(2000)], 200, live_until_ms=60 * MINUTE_MS)
    refresh, swept_ms = hub.refresh, []

    async def entering_a_visit(patient, *_):
        await refresh(patient)
        if patient == 0:
            swept_ms.append(hub.now_ms)
            hub.waiting[0] = Stale(0, 0, False) if hub.now_ms < hub.live_until_ms else Stale(2**60, 0, False)

    hub.refresh = entering_a_visit
    await hub.run(80)
    assert swept_ms[-1] >= 60 * MINUTE_MS
    assert max(later - earlier for earlier, later in pairwise(swept_ms)) <= 15 * MINUTE_MS


async def test_a_patient_whose_refresh_fails_holds_up_no_other():
    hub = await Hub([Stale(1, -1, False), Stale(1, -1, True), Stale(1, 1, False)], 50).run(20)
    assert list(hub.waiting) == [-1]
    assert hub.late_ms == [50]
