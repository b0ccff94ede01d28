"""Keeps the stored history of alerts in step with what the days now say, and words it."""

import secrets
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from typing import Any, cast, get_args

import msgspec

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts import Judgement
from gaitstream.outcomes.episodes import Ending, Episode, Kind
from gaitstream.reports.documents import Acknowledgement, Alert
from gaitstream.store.alerts import StoredAlert

FLAG_RAISED, CLOSED, ACKNOWLEDGED = "change_flag.raised", "alert.closed", "alert.acknowledged"
_RAISED = {kind: FLAG_RAISED if kind == "slowing" else f"{kind}.raised" for kind in get_args(Kind)}
EVENT_TYPES = (*_RAISED.values(), CLOSED, ACKNOWLEDGED)

WITHDRAWN_FLAG = shapes.ChangeFlag(
    state="unknown",
    since=None,
    change_mps=None,
    source=None,
    baseline_days=0,
    reason="the patient has withdrawn",
)

_SAME_ALERT = timedelta(days=14)  # late data may move an alert's date by this much

Change = tuple[StoredAlert | None, StoredAlert]  # as it was, and as it is


def describe_alert(patient_id: str, alert: StoredAlert) -> Alert:
    seen = None
    if alert.acknowledged_ms is not None:
        seen = Acknowledgement(at_ms=alert.acknowledged_ms, by=alert.acknowledged_by or "", note=alert.note)
    return Alert(
        id=alert.id,
        patient_id=patient_id,
        kind=cast(Kind, alert.kind),
        since=alert.since,
        until=alert.until,
        closed_by=cast(Ending | None, alert.ending),
        detail=alert.detail + _ending_words(alert),
        acknowledged=seen,
    )


def of_flag(flag: shapes.ChangeFlag) -> list[StoredAlert]:
    """A flag that went up before alerts were kept. Its webhook has been sent."""
    if not flag["since"]:
        return []
    detail = f"{-(flag['change_mps'] or 0):.2f} m/s slower than the baseline, by the {flag['source']}"
    return [StoredAlert(_new_id(), "slowing", flag["since"], None, None, detail)]


def changes(stored: Sequence[StoredAlert], judgement: Judgement) -> list[Change]:
    """No alert is ever deleted: someone may have acted on it."""
    left, found = list(stored), list[Change]()
    for episode in judgement.episodes:
        same = [alert for alert in left if _is_same(alert, episode)]
        old = min(same, key=lambda alert: abs(date.fromisoformat(alert.since) - episode.since), default=None)
        until = episode.until.isoformat() if episode.until else None
        fields = episode.kind, episode.since.isoformat(), until, episode.ending, episode.detail
        if old:
            left.remove(old)
        found.append(
            (old, StoredAlert(old.id, *fields, *old[6:]) if old else StoredAlert(_new_id(), *fields))
        )
    for old in left:
        if old.until is None:
            ending = "recovered" if old.kind == "no_data" else "revised"
            found.append((old, old._replace(until=max(old.since, str(judgement.today)), ending=ending)))
    return [(old, new) for old, new in found if old != new]


def closed_on_withdrawal(stored: Sequence[StoredAlert], today: date) -> list[Change]:
    still_open = (alert for alert in stored if alert.until is None)
    return [(old, old._replace(until=max(old.since, str(today)), ending="withdrawn")) for old in still_open]


def events(
    patient_id: str, changed: Sequence[Change], flag: shapes.ChangeFlag, wanted: Collection[str]
) -> Iterator[bytes]:
    """An alert that was over before it was first seen is history, and is sent to no one."""
    for old, new in changed:
        was_open = old is not None and old.until is None
        if new.until is None and not was_open:
            if new.kind == "slowing":
                yield from _event(FLAG_RAISED, patient_id, wanted, change=flag)
            else:
                yield from alert_event(_RAISED[new.kind], patient_id, new, wanted)
        elif new.until and was_open:
            yield from alert_event(CLOSED, patient_id, new, wanted)


def alert_event(type: str, patient_id: str, alert: StoredAlert, wanted: Collection[str]) -> list[bytes]:
    return _event(type, patient_id, wanted, alert=describe_alert(patient_id, alert))


def _event(type: str, patient_id: str, wanted: Collection[str], **fields: Any) -> list[bytes]:
    return [msgspec.json.encode({"type": type, "patient_id": patient_id, **fields})] if type in wanted else []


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


def _ending_words(alert: StoredAlert) -> str:
    match alert.ending:
        case "recovered":
            return (
                "; closed, since a device is worn again"
                if alert.kind == "no_data"
                else "; closed on recovery"
            )
        case "new_baseline":
            return "; closed by the 60-day rule: the lower level has lasted, and is the new baseline"
        case "revised":
            return "; closed, since the days behind it were revised and no longer show it"
        case "withdrawn":
            return "; closed, since the patient withdrew"
    return ""
