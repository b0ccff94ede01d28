"""An episode of any kind of alert: a stretch of dates, and how it ended."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Kind = Literal["slowing", "gradual_decline", "walking_less", "no_speed", "low_wear", "no_data"]
Ending = Literal["recovered", "new_baseline", "revised", "withdrawn", "visit_over"]


@dataclass(slots=True)
class Episode:
    kind: Kind
    began: date  # the first of the days that it rests on
    since: date
    detail: str = ""
    recent: float | None = None  # of a fall: the latest level, in m/s or in minutes a day
    usual: float | None = None
    until: date | None = None
    ending: Ending | None = None


class Episodes(list[Episode]):
    """Episodes in the order of their raising, of which at most one of a kind is open."""

    def current(self, kind: Kind) -> Episode | None:
        return next((each for each in reversed(self) if each.kind == kind and not each.until), None)

    def open(self, kind: Kind, began: date, since: date) -> Episode:
        if not (episode := self.current(kind)):
            self.append(episode := Episode(kind, began, since))
        return episode

    def close(self, kind: Kind, day: date, ending: Ending) -> None:
        if episode := self.current(kind):
            episode.until, episode.ending = day, ending
