"""Alerts as people are told of them: their wording, and the events that go to the outbox."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, cast, get_args

import msgspec
from typing_extensions import TypedDict

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Ending, Kind
from gaitstream.store.tables.alerts import StoredAlert
from gaitstream.store.tables.outbox import Message

FLAG_RAISED, CLOSED, ACKNOWLEDGED = "change_flag.raised", "alert.closed", "alert.acknowledged"
_RAISED = {kind: FLAG_RAISED if kind == "slowing" else f"{kind}.raised" for kind in get_args(Kind)}
EVENT_TYPES = (*_RAISED.values(), CLOSED, ACKNOWLEDGED)
KIND_NAMES: dict[Kind, str] = {
    "slowing": "Slowing",
    "gradual_decline": "Gradual decline",
    "walking_less": "Walking less",
    "no_speed": "Speed lost",
    "low_wear": "Too little wear",
    "no_data": "Nothing worn",
}

AlertChange = tuple[StoredAlert | None, StoredAlert]  # before and after


class Acknowledgement(TypedDict):
    at_ms: int
    by: str
    note: str | None


class Figure(TypedDict):
    recent: float
    usual: float
    unit: Literal["m/s", "min"]


class NewAlert(msgspec.Struct):
    """What a mail says."""

    patient_id: str
    kind: Kind


class Alert(TypedDict):
    """An alert, which is open while `until` is null. Only a fall has a `figure`.

    `since` is the date on which the days first showed it, and `began` is the first of those days.
    `acknowledged` is the latest acknowledgement, and `notes` keeps every note.
    """

    id: str
    patient_id: str
    kind: Kind
    since: str
    until: str | None
    closed_by: Ending | None
    detail: str
    acknowledged: Acknowledgement | None
    began: str | None
    figure: Figure | None
    notes: list[Acknowledgement]


def describe_alert(patient_id: str, alert: StoredAlert) -> Alert:
    seen = figure = None
    if alert.recent is not None and alert.usual is not None:
        figure = Figure(
            recent=alert.recent, usual=alert.usual, unit="min" if alert.kind == "walking_less" else "m/s"
        )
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
        began=alert.began,
        figure=figure,
        notes=[Acknowledgement(at_ms=each.at_ms, by=each.author, note=each.note) for each in alert.notes],
    )


def alert_messages(
    patient_id: str, changed: Sequence[AlertChange], flag: shapes.ChangeFlag, emails: Sequence[str] = ()
) -> Iterator[Message]:
    """The events and mails for alerts that were raised or closed. One that was over when found has none."""
    for old, new in changed:
        was_open = old is not None and old.until is None
        if new.until is None and not was_open:
            if new.kind == "slowing":
                yield _event(FLAG_RAISED, patient_id, change=flag)
            else:
                yield alert_event(_RAISED[new.kind], patient_id, new)
            mail = msgspec.json.encode(NewAlert(patient_id, cast(Kind, new.kind)))
            yield from (Message(mail, email) for email in emails)
        elif new.until and was_open:
            yield alert_event(CLOSED, patient_id, new)


def alert_event(type: str, patient_id: str, alert: StoredAlert) -> Message:
    return _event(type, patient_id, alert=describe_alert(patient_id, alert))


def _event(type: str, patient_id: str, **fields: Any) -> Message:
    return Message(msgspec.json.encode({"type": type, "patient_id": patient_id, **fields}))


def _ending_words(alert: StoredAlert) -> str:
    match alert.ending, alert.kind:
        case "recovered", "no_data":
            return "; closed, since a device is worn again"
        case "recovered", "low_wear":
            return "; closed, since a day had enough wear again"
        case "recovered", "no_speed":
            return "; closed, since walking gives a speed again"
        case "recovered", _:
            return "; closed on recovery"
        case "new_baseline", _:
            return "; closed by the 60-day rule: the lower level has lasted, and is the new baseline"
        case "revised", _:
            return "; closed, since the days behind it were revised and no longer show it"
        case "withdrawn", _:
            return "; closed, since the patient withdrew"
        case "visit_over", _:
            return "; closed, since the visit is over"
    return ""
