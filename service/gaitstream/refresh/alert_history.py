"""Keeps the stored history of alerts in step with the episodes that the days now show."""

import secrets
from collections.abc import Sequence
from datetime import date, timedelta

from gaitstream.notify.events import AlertChange
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.evaluate import Evaluation
from gaitstream.store.tables.alerts import StoredAlert

_SAME_ALERT = timedelta(days=14)  # late data may move an alert's date by this much


def from_legacy_flag(flag: shapes.ChangeFlag) -> list[StoredAlert]:
    """The alert for a change flag that was raised before alerts were stored. Its webhook has been sent."""
    if not flag["since"]:
        return []
    detail = f"{-(flag['change_mps'] or 0):.2f} m/s slower than the baseline, by the {flag['source']}"
    return [StoredAlert(_new_id(), "slowing", flag["since"], None, None, detail)]


def reconcile(stored: Sequence[StoredAlert], evaluation: Evaluation) -> list[AlertChange]:
    """Match episodes to stored alerts, and return what changed. None is deleted: someone may have acted."""
    left, found = list(stored), list[AlertChange]()
    for episode in evaluation.episodes:
        same = [alert for alert in left if _is_same(alert, episode)]
        old = min(same, key=lambda alert: abs(date.fromisoformat(alert.since) - episode.since), default=None)
        until = episode.until.isoformat() if episode.until else None
        since, ending, detail = episode.since.isoformat(), episode.ending, episode.detail
        if old:
            left.remove(old)
            found.append((old, old._replace(since=since, until=until, ending=ending, detail=detail)))
        else:
            found.append((None, StoredAlert(_new_id(), episode.kind, since, until, ending, detail)))
    for old in left:
        if old.until is None:
            ending = "recovered" if old.kind == "no_data" else "revised"
            found.append((old, old._replace(until=max(old.since, str(evaluation.today)), ending=ending)))
    return [(old, new) for old, new in found if old != new]


def closed_on_withdrawal(stored: Sequence[StoredAlert], today: date) -> list[AlertChange]:
    still_open = (alert for alert in stored if alert.until is None)
    return [(old, old._replace(until=max(old.since, str(today)), ending="withdrawn")) for old in still_open]


def _is_same(alert: StoredAlert, episode: Episode) -> bool:
    if alert.kind != episode.kind:
        return False
    if alert.kind == "no_data":
        return alert.until is None
    since = date.fromisoformat(alert.since)
    until = date.fromisoformat(alert.until) if alert.until else date.max
    return (
        abs(since - episode.since) <= _SAME_ALERT
        and episode.since <= until
        and since <= (episode.until or date.max)
    )


def _new_id() -> str:
    return f"a{secrets.token_hex(6)}"
