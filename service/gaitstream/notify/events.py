"""Alerts as people are told of them: their wording, and the events that go to the outbox."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, cast, get_args

import msgspec
from typing_extensions import TypedDict

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Ending, Kind
from gaitstream.store.tables.alerts import StoredAlert

FLAG_RAISED, CLOSED, ACKNOWLEDGED = "change_flag.raised", "alert.closed", "alert.acknowledged"
_RAISED = {kind: FLAG_RAISED if kind == "slowing" else f"{kind}.raised" for kind in get_args(Kind)}
EVENT_TYPES = (*_RAISED.values(), CLOSED, ACKNOWLEDGED)


AlertChange = tuple[StoredAlert | None, StoredAlert]  # before and after


class Acknowledgement(TypedDict):
    at_ms: int
    by: str
    note: str | None


class Alert(TypedDict):
    id: str
    patient_id: str
    kind: Kind
    since: str
    until: str | None
    closed_by: Ending | None
    detail: str
    acknowledged: Acknowledgement | None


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


def alert_events(
    patient_id: str, changed: Sequence[AlertChange], flag: shapes.ChangeFlag, wanted: Collection[str]
) -> Iterator[bytes]:
    """The events for alerts that were raised or closed. One that was over when first seen has none."""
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
