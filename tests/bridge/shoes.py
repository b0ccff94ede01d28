"""Shoes as their makers' documents describe them, written apart from the bridge's profiles."""

import struct
from dataclasses import dataclass, field

import numpy as np

G = 9.80665
DOT = "1517{}-4947-11e9-8646-d663bd873d93".format
WIT = "0000{}-0000-1000-8000-00805f9a34fb".format
OPEN = "6a17{}-5e0c-4b7d-9f3a-c2d84e61b095".format
ORPHE_INFO = "24354f22-1c46-430e-a4ab-a1eeabbcdfc0"
ORPHE_DATA = "f3f9c7ce-46ee-4205-89ac-abe64e626c0f"


@dataclass
class Shoe:
    """`packets` pairs a Unix time in seconds with the bytes that are sent then, if anyone listens."""

    address: str
    name: str
    services: dict
    data_uuid: str
    start_command: tuple | None = None
    advertised: tuple = ()
    rssi: int = -60
    packets: list = field(default_factory=list)
    in_range: bool = True


def counts(values, per_count):
    return np.clip(np.rint(np.asarray(values) / per_count), -32768, 32767).astype(int).tolist()


def orphe_packet(number, clock_ms, accs, gyros, cells=(1, 2, 3, 4, 5, 6)):
    """Two samples, older first, at 16 g and 2000 °/s."""
    second, ms = divmod(int(clock_ms) % 86_400_000, 1000)
    head = struct.pack(">BHBBBH", 56, number % 65536, second // 3600, second // 60 % 60, second % 60, ms)
    older, newer = (
        struct.pack(">10h6H", 0, 0, 0, 0, *counts(gyro, 0.07), *counts(acc, 16 * G / 32768), *cells)
        for acc, gyro in zip(accs, gyros, strict=True)
    )
    return head + newer + older + bytes(32)


def witmotion_frame(acc, gyro):
    return b"\x55\x61" + struct.pack(
        "<9h", *counts(acc, 16 * G / 32768), *counts(gyro, 2000 / 32768), 0, 0, 0
    )


def dot_packet(clock_ms, acc, gyro):
    return struct.pack("<I6f", round(clock_ms * 1000) % 2**32, *acc, *gyro) + bytes(12)


def open_frame(clock_ms, acc, gyro, cells=(10, 20, 30)):
    return struct.pack("<H6h3H", int(clock_ms) % 65536, *counts(acc, G / 2048), *counts(gyro, 1 / 16), *cells)


RATES_HZ = {"orphe": 100, "witmotion": 50, "movella-dot": 60, "open-shoe": 50}


def encode(kind, clock_ms, acc, gyro):
    """Pairs of the newest sample's index and a packet. The gyroscope is in °/s."""
    count = len(clock_ms)
    if kind == "orphe":
        pairs = range(0, count - 1, 2)
        return [(i + 1, orphe_packet(i // 2, clock_ms[i], acc[i : i + 2], gyro[i : i + 2])) for i in pairs]
    if kind == "witmotion":
        frames = list(map(witmotion_frame, acc, gyro))
        return [(i + 1, frames[i] + frames[i + 1]) for i in range(0, count - 1, 2)]
    return list(enumerate(map(dot_packet if kind == "movella-dot" else open_frame, clock_ms, acc, gyro)))


def shoe(kind, address, side="left"):
    is_right = side == "right"
    if kind == "orphe":
        services = {
            "01a9d6b5-ff6e-444a-b266-0be75e85c064": {
                ORPHE_INFO: bytes([2, is_right, *[0] * 6, 3, 3, *[0] * 10])
            },
            "db1b7aca-cda5-4453-a49b-33a53d3f0833": {ORPHE_DATA: b""},
        }
        return Shoe(address, "INS-01", services, ORPHE_DATA, (ORPHE_INFO, b"\x0d\x04"))
    if kind == "witmotion":
        services = {WIT("ffe5"): {WIT("ffe4"): b"", WIT("ffe9"): b""}}
        return Shoe(address, "WT901BLE68", services, WIT("ffe4"), (WIT("ffe9"), bytes.fromhex("ffaa030800")))
    if kind == "movella-dot":
        services = {
            DOT("1000"): {DOT("1002"): bytes(32)},
            DOT("2000"): {DOT("2001"): b"", DOT("2003"): b""},
            DOT("3000"): {DOT("3001"): b"\x40\x00"},
        }
        return Shoe(address, "Movella DOT", services, DOT("2003"), (DOT("2001"), b"\x01\x01\x15"))
    services = {OPEN("0001"): {OPEN("0002"): b"", OPEN("0003"): bytes([1, is_right, 71])}}
    return Shoe(address, "[red]Sole", services, OPEN("0002"), advertised=(OPEN("0001"),))


def playing(kind, address, side, start_s, t_s, acc, gyro_dps, seed=0):
    """A shoe that sends these samples with up to 50 ms of delay. Its clock wraps 10 s in."""
    wrap_ms = {"orphe": 86_400_000, "movella-dot": 2**32 / 1000}.get(kind, 65536)
    indices, packets = zip(
        *encode(kind, np.rint(t_s * 1e6) / 1e3 + wrap_ms - 10_000, acc, gyro_dps), strict=True
    )
    due_s = start_s + t_s[list(indices)] + np.random.default_rng(seed).uniform(0, 0.05, len(indices))
    player = shoe(kind, address, side)
    player.packets = list(zip(np.maximum.accumulate(due_s), packets, strict=True))
    return player
