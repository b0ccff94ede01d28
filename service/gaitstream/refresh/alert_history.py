"""Keeps the stored history of alerts in step with the episodes that the days now show."""

import secrets
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from gaitstream.notify.events import AlertChange
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Ending, Episode
from gaitstream.outcomes.alerts.evaluate import Evaluation
from gaitstream.outcomes.calendar import ONE_DAY
from gaitstream.store.tables.alerts import StoredAlert

_SAME_FALL = timedelta(days=14)  # late data may move the start of a fall by this much


def from_legacy_flag(flag: shapes.ChangeFlag) -> list[StoredAlert]:
    """The alert for a change flag that was raised before alerts were stored. Its webhook has been sent."""
    if not flag["since"]:
        return []
    detail = f"{-(flag['change_mps'] or 0):.2f} m/s slower than the baseline, by the {flag['source']}"
    return [StoredAlert(_new_id(), "slowing", flag["since"], flag["since"], detail=detail)]


def reconcile(stored: Sequence[StoredAlert], evaluation: Evaluation) -> list[AlertChange]:
    """Match episodes to stored alerts, and return what changed. None is deleted: someone may have acted."""
    left, found = list(stored), list[AlertChange]()
    for episode in evaluation.episodes:
        of_its_kind = (alert for alert in left if alert.kind == episode.kind)
        apart = {alert: min(days) for alert in of_its_kind if (days := list(_days_apart(alert, episode)))}
        old = min(apart, key=apart.__getitem__, default=None)
        if old:
            left.remove(old)
        elif episode.kind == "no_data" and episode.until:
            continue  # a gap in the days is not an alert unless it was seen while it lasted
        since = episode.since.isoformat()
        found.append((old, _as_stored(episode, old or StoredAlert(_new_id(), episode.kind, since, since))))
    # A closed alert that the days no longer show did not end as it says. Earlier releases' stay as they are.
    found += [(old, old._replace(ending="revised")) for old in left if old.until and old.began]
    found += _closed(left, evaluation.today, "revised")
    return [(old, new) for old, new in found if old != new]


def closed_on_withdrawal(stored: Sequence[StoredAlert], today: date) -> list[AlertChange]:
    return _closed(stored, today, "withdrawn")


def _closed(stored: Sequence[StoredAlert], today: date, ending: Ending) -> list[AlertChange]:
    still_open = (alert for alert in stored if alert.until is None)
    return [(old, old._replace(until=max(old.since, str(today)), ending=ending)) for old in still_open]


def _as_stored(episode: Episode, alert: StoredAlert) -> StoredAlert:
    return alert._replace(
        began=episode.began.isoformat(),
        since=episode.since.isoformat(),
        until=episode.until.isoformat() if episode.until else None,
        ending=episode.ending,
        detail=episode.detail,
        recent=episode.recent,
        usual=episode.usual,
    )


def _days_apart(alert: StoredAlert, episode: Episode) -> Iterator[int]:
    """The distance to an episode from each date that the alert has had, if it can be that episode's alert.

    It can if the date lies within the episode, and the alert had not closed before it.
    """
    until = date.fromisoformat(alert.until) if alert.until else date.max
    for since in map(date.fromisoformat, (alert.since, alert.first_since)):
        # Wear on the day of an alert of silence, or later, has ended that silence.
        latest_start = since - ONE_DAY if episode.kind == "no_data" else since + _SAME_FALL
        is_within = episode.began <= latest_start and since <= (episode.until or date.max)
        if is_within and episode.since <= max(since, until):
            yield abs(since - episode.since).days


def _new_id() -> str:
    return f"a{secrets.token_hex(6)}"
