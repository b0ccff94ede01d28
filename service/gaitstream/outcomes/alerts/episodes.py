"""An episode of any kind of alert: a stretch of dates, and how it ended."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

Kind = Literal["slowing", "gradual_decline", "walking_less", "no_data"]
Ending = Literal["recovered", "new_baseline", "revised", "withdrawn"]

NEW_BASELINE_AFTER = timedelta(days=60)  # a lower level that has lasted this long becomes the usual one


@dataclass(slots=True)
class Episode:
    kind: Kind
    since: date
    detail: str
    until: date | None = None
    ending: Ending | None = None

    def close(self, day: date, ending: Ending) -> None:
        self.until, self.ending = day, ending
