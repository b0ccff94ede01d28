"""Good input for each target, for a fuzzer to damage."""

import gzip
import io
import json
import zipfile

from gaitstream_client import Stream, encode_batch
from tests.bridge.shoes import dot_packet, open_frame, orphe_packet, witmotion_frame
from tests.files import loggers
from tests.files.layouts import DPS, EMPATICA, IN_G, LAYOUTS
from tests.files.writing import parquet_of, workbook_of

START_MS = 1_780_300_800_000
ACC = [0.1, 9.7, 0.9]
T_MS = [START_MS + 20 * step for step in range(4)]


def _table(header, row):
    return (header + "\n" + "".join(row(step) + "\n" for step in range(14))).encode()


def _zip(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member)
    return content.getvalue()


def _beginning(content):
    return "\n".join(content.split("\n")[:24]).encode()


def _stored(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        needed = [name for name in archive.namelist() if "theme" not in name and "docProps" not in name]
        return _zip({name: archive.read(name) for name in needed})


def _records(packet):
    return b"".join(bytes([30, len(packet(step))]) + packet(step) for step in range(14))


_LOGGED = _table("time,seconds_elapsed,z,y,x", lambda i: f"{(START_MS + 20 * i) * 10**6},{i / 50},1,9.7,0")
_PHYPHOX = _table('"Time (s)";"X (m/s^2)";"Y (m/s^2)";"Z (m/s^2)"', lambda i: f"0,{2 * i:02};0,1;9,7E0;1")
_STARTS = (
    "event;experiment time;system time;system time text\nSTART;0;1780300800;2026-06-01 10:00:00 UTC+02:00"
)
_ASLEEP = loggers.gt3x_record(3, 2, b"\x08") + loggers.gt3x_record(3, 5, b"\x09")
_WRIST = {part + axis: 0.5 for part in ("acceleration", "gravity", "rotationRate") for axis in "XYZ"}
_READINGS = {"accelerometer": dict(zip("xyz", ACC, strict=True)), "wrist motion": _WRIST}
_READINGS["gravity"] = _READINGS["accelerometer"]
_STREAMS = [
    {"device": "phone", "sensor": "acc", "t_ms": T_MS, "values": [ACC] * 4, "unit": "g"},
    {"device": "left_shoe", "sensor": "pressure", "start_ms": START_MS, "rate_hz": 50, "values": [[1]]},
]
_PAYLOAD = [{"name": name, "time": t * 10**6, "values": v} for t in T_MS[:2] for name, v in _READINGS.items()]

SEEDS = {
    "json_batch": [json.dumps({"streams": _STREAMS, "clock_offset_ms": 1}).encode()],
    "packed_batch": [
        encode_batch([Stream("watch", sensor, T_MS, [ACC] * 4) for sensor in ("acc", "pressure")])
    ],
    "sensor_logger": [json.dumps({"payload": _PAYLOAD}).encode()],
    "packets": [
        _records(lambda i: orphe_packet(i, 480 * i, [ACC] * 2, [ACC] * 2)),
        _records(lambda i: witmotion_frame(ACC, [i, 0, 0])),
        _records(lambda i: dot_packet(480 * i, ACC, ACC)),
        _records(lambda i: open_frame(480 * i, ACC, ACC)),
    ],
    "file": [
        _LOGGED,
        _PHYPHOX,
        _table("time,x,y,z", lambda i: f"2026-10-25T02:30:00.{20 * i:03}+02:00,0.1,1,0"),
        _table("Date\tTime\tax\tay\taz", lambda i: f"25.10.2026\t02:30:00,{20 * i:03}\t0\t9,7\t1"),
        _table(
            "t,acc_x,acc_y,acc_z,grav_x,grav_y,grav_z,left_shoe_pressure_1",
            lambda i: f"{20 * i},0,0,0,0,1,0,5",
        ),
        _zip({"Accelerometer.csv": _LOGGED.replace(b"9.7", b"0"), "Gravity.csv": _LOGGED}),
        _zip({"Accelerometer.csv": _PHYPHOX, "meta/time.csv": _STARTS}),
        *(_beginning(layout.content) for layout in LAYOUTS.values()),
        _beginning(EMPATICA),
    ],
    "logger": [
        *(b"A" + loggers.cwa(IN_G[:130], **how)[1024:] for how in ({}, {"packed": True})),
        b"A" + loggers.cwa(IN_G[:90], DPS[:90])[1024:],
        *(b"R" + b"".join([*loggers.gt3x_records(IN_G[:100], kind), _ASLEEP]) for kind in (0, 0x1A)),
        loggers.gt3x(b"".join(loggers.gt3x_records(IN_G[:50]))),
        loggers.gt3x(bytes(range(90)), "activity.bin"),
        loggers.geneactiv(IN_G[:20]),
    ],
    "container": [
        gzip.compress(_LOGGED, mtime=0),
        json.dumps(
            [{"sensor": "TotalAcceleration", "time": f"{t}000000", **_READINGS["gravity"]} for t in T_MS]
        ).encode(),
        parquet_of({"time": T_MS, **{axis: [value] * 4 for axis, value in _READINGS["gravity"].items()}}),
        _stored(workbook_of({"Walk": [["time", *"xyz"], *([t, *ACC] for t in T_MS)]})),
    ],
}
