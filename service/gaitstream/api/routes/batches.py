"""Samples in."""

import asyncio
from collections.abc import Callable
from typing import Annotated

from fastapi import Response
from fastapi.responses import PlainTextResponse
from pydantic import Field
from typing_extensions import TypedDict

from gaitstream import metrics
from gaitstream.api import batch_schema
from gaitstream.api.call import Call, answer
from gaitstream.api.fields import Body, PatientId
from gaitstream.api.guard import access, router
from gaitstream.clock import now_ms
from gaitstream.ingest.json_batch import decode_json
from gaitstream.ingest.packed import decode_packed
from gaitstream.ingest.sensor_logger import decode_push
from gaitstream.samples.doubts import warning
from gaitstream.samples.errors import BadInput, TooLarge
from gaitstream.samples.limits import MAX_BODY_BYTES
from gaitstream.samples.streams import RawStream, check_streams
from gaitstream.stream.intake import Batch, prepare
from gaitstream_models.devices import Device

Decoder = Callable[[bytes], tuple[list[RawStream], list[str]]]

_LARGE_BYTES = 128 * 1024  # takes milliseconds to decode, which other patients should not wait for
_SHOWN_TO_THE_USER = 499  # Sensor Logger's own convention

routes = router("Samples")


class Receipt(TypedDict):
    samples: int
    warnings: list[str]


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
    return answer(await _store(call, _packed if packed else _json))


@routes.post(
    "/patients/{id}/sensor-logger",
    response_model=Receipt,
    responses={
        _SHOWN_TO_THE_USER: {"description": "Text for the app to show.", "content": {"text/plain": {}}}
    },
    openapi_extra=access("ingest", raw=True, requestBody=batch_schema.SENSOR_LOGGER),
)
async def post_sensor_logger_push(call: Call, id: PatientId) -> Response:
    """Store an HTTP push of the Sensor Logger app, as it is."""
    try:
        return answer(await _store(call, _push))
    except TooLarge:
        raise
    except BadInput as error:
        return PlainTextResponse(str(error).encode(errors="replace"), _SHOWN_TO_THE_USER)


@routes.put("/patients/{id}/devices/{device}", status_code=204, openapi_extra=access("ingest", routine=True))
async def put_device_health(call: Call, id: PatientId, device: Device, health: DeviceHealth) -> None:
    """Report a device's battery and packet loss, for the patient's status."""
    await call.service.store.devices.report(
        call.patient.key, device, health.battery_percent, health.packet_loss
    )


async def _store(call: Call, decode: Decoder) -> Receipt:
    patient = call.patient
    body = await call.content(MAX_BODY_BYTES)
    if len(body) < _LARGE_BYTES:
        await call.shared.gathering.wait()
        batch, warnings = _read(decode, body)
    else:
        async with call.shared.large_decodes:
            batch, warnings = await asyncio.to_thread(_read, decode, body)
    if batch is None:
        return Receipt(samples=0, warnings=warnings)
    await call.service.intake.accept(patient.key, batch)
    metrics.BATCH_BYTES.inc(sum([len(block.data) for block in batch.blocks]))
    warnings += [warning(seen.device, seen.problem) for seen in batch.seen if seen.problem]
    return Receipt(samples=sum([len(stream.ticks) for stream in batch.streams]), warnings=warnings)


def _read(decode: Decoder, body: bytes) -> tuple[Batch | None, list[str]]:
    raw, warnings = decode(body)
    streams = check_streams(raw, now_ms())
    return prepare(streams) if streams else None, warnings


def _json(body: bytes) -> tuple[list[RawStream], list[str]]:
    return decode_json(body), []


def _packed(body: bytes) -> tuple[list[RawStream], list[str]]:
    return decode_packed(body), []


def _push(body: bytes) -> tuple[list[RawStream], list[str]]:
    push = decode_push(body)
    return push.streams, push.warnings
