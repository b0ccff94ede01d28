"""Research loggers' files, written from their makers' descriptions.

Acceleration is in g, and times are local.
"""

import io
import json
import struct
import zipfile
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np

START = datetime(2026, 6, 1, 10, tzinfo=UTC)  # the logger's own clock, which is set to the time in Rome
NAME = "Maria Rossi"
CWA_HEADER = (b"MD\xfc\x03".ljust(64, b"\0") + f"_sc={NAME}".encode()).ljust(1024, b"\xff")


def with_checksum(block):
    return block[:510] + struct.pack("<H", -sum(struct.unpack("<255H", block[:510])) % 65536)


def cwa_blocks(acc_g, gyro_dps=None, packed=False, rate_hz=50, true_hz=None, start=START, first=0):
    """`first` is the number of the first block, for a file that is written in parts."""
    if packed:
        counts = np.rint(acc_g * 256 / 4).astype(np.int64) & 0x3FF
        rows, size, packing, scales = (counts @ [1, 1 << 10, 1 << 20] | 2 << 30).astype("<u4"), 120, 0x30, 0
    elif gyro_dps is None:
        rows, size, packing, scales = np.rint(acc_g * 256).astype("<i2"), 80, 0x32, 0
    else:  # 8 g and 1000 deg/s
        rows = np.rint(np.hstack([gyro_dps * 32768 / 1000, acc_g * 4096])).astype("<i2")
        size, packing, scales = 40, 0x62, 4 << 13 | 3 << 10
    for number, at in enumerate(range(0, len(rows), size), first):
        moment = start + timedelta(seconds=number * size / (true_hz or rate_hz))
        year, month, day, hour, minute, second = moment.timetuple()[:6]
        stamp = (year - 2000) << 26 | month << 22 | day << 17 | hour << 12 | minute << 6 | second
        fraction, part = moment.microsecond * 32768 // 10**6, rows[at : at + size]
        code, offset = 15 - round(np.log2(3200 / rate_hz)), -(fraction * rate_hz >> 15)
        fields = 508, 0x8000 | fraction, 1, number, stamp, scales, code, packing, offset, len(part)
        yield with_checksum(
            (b"AX" + struct.pack("<HHIIIH4xBBhH", *fields) + part.tobytes()).ljust(512, b"\0")
        )


def cwa(*values, **how):
    return CWA_HEADER + b"".join(cwa_blocks(*values, **how))


def gt3x_record(kind, second, payload):
    record = struct.pack("<BBIH", 0x1E, kind, int(START.timestamp()) + second, len(payload)) + payload
    return record + bytes([reduce(xor, record) ^ 0xFF])


def twelve_bits(counts, order=(1, 0, 2)):
    digits = "".join(f"{count & 0xFFF:03X}" for count in counts[:, order].ravel().tolist())
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def gt3x_records(acc_g, kind=0x1A, rate_hz=50, counts_per_g=256):
    counts = np.rint(acc_g * counts_per_g).astype("<i2")
    seconds = [counts[at : at + rate_hz] for at in range(0, len(counts), rate_hz)]
    pack = {0: twelve_bits, 0x1A: np.ndarray.tobytes, 27: lambda part: twelve_bits(part, (0, 1, 2))}[kind]
    return [gt3x_record(kind, n, pack(part)) for n, part in enumerate(seconds)]


def gt3x(content, name="log.bin", more="", rate_hz=50, calibration=None):
    ticks = (int(START.timestamp()) + 62_135_596_800) * 10**7
    info = f"Serial Number: MOS1\r\nSample Rate: {rate_hz}\r\nStart Date: {ticks}\r\nTimeZone: 02:00:00\r\n"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), content)
        archive.writestr(zipfile.ZipInfo("info.txt"), f"{info}Subject Name: {NAME}\r\n{more}")
        if calibration:
            archive.writestr(zipfile.ZipInfo("calibration.json"), json.dumps(calibration, indent=2))
    return file.getvalue()


def geneactiv(acc_g, site="", rate_hz=50.0, page_s=6):
    """Pages are stamped in whole seconds."""
    gains, offsets = np.array([25000, 26000, 25500]), np.array([400, -700, 3000])
    lines = [
        "Device Identity",
        "Time Zone:GMT +02:00",
        f"Device Location Code:{site}",
        f"Subject Code:{NAME}",
    ]
    lines += [
        f"{a} gain:{gain}\r\n{a} offset:{at}" for a, gain, at in zip("xyz", gains, offsets, strict=True)
    ]
    counts = np.rint((acc_g * gains + offsets) / 100).astype(int) & 0xFFF
    for at in range(0, len(counts), 300):
        lines += [
            "Recorded Data",
            f"Page Time:{START + timedelta(seconds=at // 300 * page_s):%Y-%m-%d %H:%M:%S}:000",
        ]
        lines += ["Unassigned:", "Temperature:21.5", f"Measurement Frequency:{rate_hz}"]
        lines.append("".join(f"{x:03X}{y:03X}{z:03X}004" for x, y, z in counts[at : at + 300].tolist()))
    return "\r\n".join([*lines, ""]).encode()
