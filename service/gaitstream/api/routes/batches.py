"""The routes that take samples and devices' health in, and that erase samples."""

from typing import Annotated

from fastapi import Query, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field
from typing_extensions import TypedDict

from gaitstream.api import batch_schema
from gaitstream.api.call import Call, answer
from gaitstream.api.decoding import Decode, Received, Sent
from gaitstream.api.guard import access, router
from gaitstream.api.own_clock import may_be_behind
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import try_later
from gaitstream.clock import now_ms
from gaitstream.ingest.json_batch import decode_json
from gaitstream.ingest.packed import decode_packed
from gaitstream.ingest.sensor_logger import decode_push
from gaitstream.process import metrics
from gaitstream.samples.batch_checks import warning
from gaitstream.samples.errors import Ahead, BadInput, TooLarge
from gaitstream.samples.limits import MAX_BODY_BYTES
from gaitstream.samples.overlaps import OverlapWatch
from gaitstream.stream.erasure import erase_samples
from gaitstream.stream.other_samples import other_samples
from gaitstream.stream.too_late import too_late
from gaitstream.validation.effects import WITHDRAWN
from gaitstream.validation.fields import Body
from gaitstream_models.devices import Device
from gaitstream_models.estimates import Problem

_CLOCK_WAIT_S = 30
_SHOWN_TO_THE_USER = 499  # Sensor Logger's own convention

_NOTHING_USABLE = (
    "None of the readings that Sensor Logger sends can be used. In the app, turn on Accelerometer and "
    "Gravity, or Wrist Motion and Heart Rate for an Apple Watch. Then start a new recording."
)
_SAME_RECORDING_MS = 60_000  # between messages with motion, one may hold nothing but a location

_Moment = Annotated[int, Query(ge=0, le=2**53, description="Unix milliseconds.")]

_overlaps = OverlapWatch()
routes = router("Samples")


class Receipt(TypedDict):
    samples: int
    warnings: list[str]


class Erased(TypedDict):
    samples: int


class DeviceHealth(Body):
    battery_percent: Annotated[float | None, Field(ge=0, le=100)] = None
    packet_loss: Annotated[float | None, Field(ge=0, le=1, description="The share of packets lost.")] = None


@routes.post(
    "/patients/{id}/batches",
    response_model=Receipt,
    openapi_extra=access("ingest", raw=True, requestBody=batch_schema.BATCH),
)
async def post_batch(call: Call, id: PatientId) -> Response:
    """Store a batch. A 200 means that it is on disk; a refused batch stores nothing. Repeats do no harm."""
    packed = "msgpack" in call.headers.get("content-type", "").lower()
    _, receipt = await _store(call, decode_packed if packed else decode_json)
    return answer(receipt)


@routes.post(
    "/patients/{id}/sensor-logger",
    response_model=Receipt,
    responses={
        _SHOWN_TO_THE_USER: {"description": "Text for the app to show.", "content": {"text/plain": {}}}
    },
    openapi_extra=access("ingest", raw=True, requestBody=batch_schema.SENSOR_LOGGER),
)
async def post_sensor_logger_push(call: Call, id: PatientId) -> Response:
    """Store an HTTP push of the Sensor Logger app, as it is.

    The app shows its user the text of a 499 and nothing else, so a warning is a 499 too. Its text begins with
    "Stored" if the samples were.
    """
    try:
        push, receipt = await _store(call, decode_push)
    except TooLarge:
        raise
    except BadInput as error:
        return _for_the_user(str(error))
    if receipt["warnings"]:
        lead = "Stored, with a warning. " if receipt["samples"] else ""
        return _for_the_user(lead + " ".join(receipt["warnings"]))
    if not receipt["samples"] and push.last_reading_ms is not None:
        last_ms = await call.service.store.devices.last_sample_ms(call.patient.key)
        if last_ms is None or abs(last_ms - push.last_reading_ms) > _SAME_RECORDING_MS:
            return _for_the_user(_NOTHING_USABLE)
    return answer(receipt)


@routes.delete("/patients/{id}/samples", response_model=Erased, openapi_extra=access("admin"))
async def delete_samples(
    call: Call, id: PatientId, start_ms: _Moment, end_ms: _Moment, device: Device | None = None
) -> Response:
    """Erase the samples from `start_ms` up to `end_ms` for good, with their results and what they taught.

    Without a `device`, those of all devices go. The results follow once `pending_windows` is zero.
    """
    if end_ms <= start_ms:
        raise BadInput("end_ms", "the end must be later than the start")
    service, key = call.service, call.patient.key
    call.audit_detail = f"{device or 'all'} {start_ms} {end_ms}"
    count = await erase_samples(service.store, service.intake, key, start_ms, end_ms, device)
    _overlaps.forget(key)
    return answer(Erased(samples=count))


@routes.put("/patients/{id}/devices/{device}", status_code=204, openapi_extra=access("ingest", routine=True))
async def put_device_health(call: Call, id: PatientId, device: Device, health: DeviceHealth) -> None:
    """Report a device's battery and packet loss, for the patient's status."""
    await call.service.store.devices.report(
        call.patient.key, device, health.battery_percent, health.packet_loss
    )


def _for_the_user(text: str) -> Response:
    return PlainTextResponse(text.encode(errors="replace"), _SHOWN_TO_THE_USER)


async def _store(call: Call, decode: Decode) -> tuple[Received, Receipt]:
    patient = call.patient
    body = await call.content(MAX_BODY_BYTES)
    try:
        received = await call.shared.decoders.read(Sent(body, decode, call.grant.id, now_ms()))
    except Ahead:
        if await may_be_behind(call.service.store):  # a collector drops what is refused for good
            cause = "the batch is ahead of the service's own clock, which has not been set yet"
            raise try_later(503, cause, _CLOCK_WAIT_S) from None
        raise
    batch, warnings = received.batch, list(received.warnings)
    if batch is None:
        return received, Receipt(samples=0, warnings=warnings)
    warnings += [warning(check.device, check.problem) for check in batch.checks if check.problem]
    if patient.withdrawn_ms is not None:
        warnings.append(WITHDRAWN)
    if overlaps := _overlaps.warnings(patient.key, received.stated, batch.streams_since):
        warnings += overlaps.values()
        problem = int(Problem.UNRELIABLE_TIMES)
        checks = [
            each._replace(problem=problem) if each.device in overlaps else each for each in batch.checks
        ]
        batch = batch._replace(checks=checks)
    elif decode is not decode_push:  # the app could do nothing about it
        warnings += await other_samples(call.service.store, patient.key, batch)
    await call.service.intake.accept(patient.key, batch)
    metrics.BATCH_BYTES.inc(sum([len(block.data) for block in batch.blocks]))
    warnings += await too_late(call.service.store, patient.key, batch, call.service.settings.retention_days)
    return received, Receipt(samples=received.samples, warnings=warnings)
