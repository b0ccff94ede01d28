"""The OpenAPI schemas of the bodies that carry samples. `ingest` decodes those, as pydantic is too slow."""

from typing import Any

from gaitstream.samples import limits
from gaitstream.samples.streams import UNITS
from gaitstream_models.devices import DEVICES, SENSORS

_NUMBERS = {"type": "array", "items": {"type": "number"}}
_STREAM = {
    "type": "object",
    "additionalProperties": False,
    "required": ["device", "sensor", "values"],
    "description": "One sensor's samples. Give `t_ms`, or `start_ms` with `rate_hz`.",
    "properties": {
        "device": {"enum": list(DEVICES)},
        "sensor": {"enum": list(SENSORS), "description": "`acc` includes gravity."},
        "unit": {
            "type": ["string", "null"],
            "description": "; ".join(f"{sensor}: {' or '.join(units)}" for sensor, units in UNITS.items())
            + ". The first is the default. Pressure may be in any unit.",
        },
        "t_ms": {**_NUMBERS, "type": ["array", "null"], "description": "Unix milliseconds, one per row."},
        "start_ms": {"type": ["number", "null"], "description": "Unix milliseconds of the first row."},
        "rate_hz": {"type": ["number", "null"], "description": "20 to 500."},
        "values": {
            "type": "array",
            "description": f"A row per sample: 3 numbers, or 1 to {limits.MAX_PRESSURE_CELLS} for pressure.",
            "items": {**_NUMBERS, "minItems": 1, "maxItems": limits.MAX_PRESSURE_CELLS},
        },
    },
}
_EXAMPLE = {
    "device": "phone",
    "sensor": "acc",
    "start_ms": 1780300800000,
    "rate_hz": 50,
    "values": [[0.1, 9.7, 0.9]],
}

BATCH: dict[str, Any] = {
    "required": True,
    "description": "`Content-Encoding: gzip` is accepted. docs/collectors.md describes the binary form.",
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "additionalProperties": False,
                "required": ["streams"],
                "properties": {
                    "streams": {"type": "array", "maxItems": limits.MAX_STREAMS, "items": _STREAM},
                    "clock_offset_ms": {"type": ["number", "null"], "description": "Added to every time."},
                    "source": {
                        "type": ["string", "null"],
                        "maxLength": limits.MAX_SOURCE_CHARS,
                        "description": "Names the collector, such as one phone of two. Else the token does.",
                    },
                },
            },
            "example": {"streams": [_EXAMPLE]},
        },
        "application/msgpack": {"schema": {"type": "string", "format": "binary"}},
    },
}

_READING = {
    "type": "object",
    "required": ["name"],
    "properties": {
        "name": {"type": "string"},
        "time": {"description": "Unix nanoseconds."},
        "values": {"description": "By axis."},
    },
}

SENSOR_LOGGER: dict[str, Any] = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "required": ["payload"],
                "properties": {
                    "payload": {"type": "array", "items": _READING},
                    "deviceId": {"description": "The source."},
                },
            }
        }
    },
}
