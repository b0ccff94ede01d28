"""Simulated Android phones that push each second through Sensor Logger, at rest nine tenths of the time."""

from functools import cache

import orjson

from gaitstream.clock import now_ms
from gaitstream_models.windows import WINDOW_MS
from tests.benchmarks.crowd import Crowd, Sending
from tests.samples import MORNING_MS, simulated

CYCLE_S = 60  # a minute of walking, and then nine of rest
LATE_MS = 370  # so that a push straddles the border of a window


@cache
def _template(activity, second):
    """A push of Accelerometer, Gravity and Gyroscope at 50 Hz, to which Android adds the total."""
    samples = simulated(1, ["trunk"], MORNING_MS + 1000 * second + LATE_MS, jitter_ms=3, activity=activity)
    (t_ms, total), (_, gyro) = samples["trunk", "acc"], samples["trunk", "gyro"]  # worn on a belt
    gravity = total * 0 + total.mean(0)
    sensors = {"accelerometer": total - gravity, "gravity": gravity, "gyroscope": gyro}
    payload = [
        {
            "name": name,
            "time": round(at_ms * 1e6),
            "accuracy": 3,
            "values": dict(zip("zyx", row, strict=True)),
        }
        for name, values in (sensors | {"totalacceleration": total}).items()
        for at_ms, row in zip(t_ms.tolist(), values[:, ::-1].astype("f4").tolist(), strict=True)
    ]
    return orjson.dumps({"messageId": 0, "sessionId": "s", "deviceId": "phone", "payload": payload})


def push(activity, second):
    """The push that begins in this second of Unix time."""
    own_s, body = MORNING_MS // 1000 + second % CYCLE_S, _template(activity, second % CYCLE_S)
    for later in 0, 1:
        body = body.replace(b'"time":%d' % (own_s + later), b'"time":%d' % (second + later))
    return body


class Phones(Crowd):
    """They keep one time, as real phones do, so all their windows close within the same second."""

    period_ms = 1000

    def _simulate(self):
        for activity in "walking", "rest":
            for second in range(CYCLE_S):
                _template(activity, second)
        self._next_ms = [now_ms() // 1000 * 1000 - 2000] * self._size

    def _sending(self, number, start_ms):
        second = start_ms // 1000
        activity = "rest" if (second // CYCLE_S + number) % 10 else "walking"
        end_ms = start_ms + self.period_ms
        closed_ms = None if end_ms % WINDOW_MS else end_ms - WINDOW_MS
        return Sending(f"POST /patients/p{number}/sensor-logger", push(activity, second), closed_ms, False)
