"""One walk in each tool's layout of text, with the flags that the layout leaves to the user."""

from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from tests.files.writing import ACC, T_MS, T_S, G, table

GYRO = (ACC[:, ::-1] / 5 - 1).round(3)
IN_G, DPS, ROWS = (ACC / G).round(5), np.degrees(GYRO).round(3), np.arange(300)
GRAVITY = np.tile([0, G, 0], (300, 1))
IN_ROME, STARTED = {"timezone": "Europe/Rome"}, {"start": "2026-06-01T08:00Z"}
SHOE = {"devices": ("left_shoe",)}


class Layout(NamedTuple):
    content: str
    device: str
    options: dict
    has_gyro: bool = False


def local(pattern, zone=ZoneInfo("Europe/Rome")):  # noqa: B008
    """`%L` is the milliseconds."""
    moments = [datetime.fromtimestamp(t / 1000, zone) for t in T_MS]
    return [format(each, pattern.replace("%L", f"{each.microsecond // 1000:03}")) for each in moments]


def xyz(*patterns, separator=",", axes="XYZ"):
    return separator.join(pattern.format(axis) for pattern in patterns for axis in axes)


def actilife(order, date, below):
    return (
        f"------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 date format {order} at "
        "50 Hz ---\n"
        f"Serial Number: TAS1\nStart Time 10:00:00\nStart Date {date}\nEpoch Period (hh:mm:ss) 00:00:00\n"
        f"Download Time 11:00:00\nDownload Date {date}\nCurrent Memory Address: 0\n"
        f"Current Battery Voltage: 4.18     Mode = 12\n{'-' * 50}\n{below}"
    )


def long_table(header, *parts, by_time=True):
    rows = [table("", T_MS, [label] * 300, values).split("\n")[1:-1] for label, values in parts]
    return "\n".join([header, *np.ravel(np.transpose(rows) if by_time else rows), ""])


WRIST = {"devices": ("wrist",), **IN_ROME}
XSENS = "PacketCounter\tSampleTimeFine\t" + xyz("Acc_{}", "Gyr_{}", separator="\t")
UNPADDED = [f"2026-6-1 10:0:{row // 50}:{row % 50 * 20}" for row in ROWS]
LAYOUTS = {
    "ActiLife": Layout(
        actilife("M/d/yyyy", "6/1/2026", table(xyz("Accelerometer {}"), IN_G)), "watch", WRIST
    ),
    "ActiLife, no names": Layout(actilife("dd/MM/yyyy", "01/06/2026", table("", IN_G)[1:]), "watch", WRIST),
    "ActiLife, timestamps": Layout(
        actilife(
            "M/d/yyyy",
            "6/1/2026",
            table("Timestamp," + xyz("Accelerometer {}"), local("%m/%d/%Y %X.%L"), IN_G),
        ),
        "watch",
        WRIST,
    ),
    "OmGui": Layout(table("", local("%F %X.%L"), IN_G)[1:], "watch", WRIST),
    "OmGui, AX6": Layout(table("", local("%F %X.%L"), IN_G, DPS)[1:], "watch", WRIST, True),
    "OmGui, names": Layout(
        table("Time," + xyz("Accel-{} (g)", " Gyro-{} (d/s)"), local("%F %X.%L"), IN_G, DPS),
        "watch",
        WRIST,
        True,
    ),
    "OmGui, seconds": Layout(
        table("", [f"{t / 1000 + 7200:.4f}" for t in T_MS], IN_G, DPS)[1:], "watch", WRIST, True
    ),
    "OmGui, seconds and names": Layout(
        table("Time," + xyz("Accel-{} (g)"), T_MS / 1000 + 7200, IN_G), "watch", WRIST
    ),
    "Delsys": Layout(
        table(
            'X[s],"Lumbar: EMG 1",' + xyz('X[s],"Lumbar: ACC.{} 1"', 'X[s],"Lumbar: GYRO.{} 1"'),
            np.arange(900) / 150,
            [0] * 900,
            *(
                [*cells.astype(str), *[padding] * 600]
                for values, padding in ((IN_G, "0"), (DPS, ""))
                for axis in values.T
                for cells in (T_S, axis)
            ),
        ),
        "trunk",
        STARTED,
        True,
    ),
    "Xsens, ticks that wrap": Layout(
        "// Start Time: Unknown\n"
        + table(XSENS, ROWS, (200 * ROWS - 9000) % 2**32, ACC, GYRO, separator="\t"),
        "left_shoe",
        SHOE | STARTED,
        True,
    ),
    "Xsens, a counter that wraps": Layout(
        "// Update Rate: 50.0Hz\n" + table(XSENS, (ROWS - 99) % 2**16, [""] * 300, ACC, GYRO, separator="\t"),
        "left_shoe",
        SHOE | STARTED,
        True,
    ),
    "Movella DOT": Layout(
        "sep=,\nDeviceTag:,Left foot\nStartTime: ,2026-06-01_10:00:00_000 CEST\n\n"
        + table(
            XSENS.replace("\t", ",") + ",",
            ROWS,
            (20_000 * ROWS - 10**6) % 2**32,
            ACC,
            DPS,
            [""] * 300,
            separator=", ",
        ),
        "left_shoe",
        IN_ROME,
        True,
    ),
    "Shimmer": Layout(
        table(
            "S_Timestamp_Unix_CAL\t"
            + xyz("S_Accel_LN_{}_CAL", "S_Accel_WR_{}_CAL", "S_Gyro_{}_CAL", separator="\t")
            + "\nms"
            + "\tm/(s^2)" * 6
            + "\tdeg/s" * 3,
            *(T_MS, ACC.clip(-11, 11), ACC, DPS),
            separator="\t",
        ),
        "trunk",
        {"devices": ("lower back",)},
        True,
    ),
    "WitMotion": Layout(
        table(
            "time,DeviceName," + xyz("Acc{}(g)", "As{}(°/s)", "Angle{}(°)"),
            UNPADDED,
            ["WT901"] * 300,
            IN_G,
            DPS,
            DPS,
        ),
        "left_shoe",
        SHOE | IN_ROME,
        True,
    ),
    "MetaWear": Layout(
        table(
            "epoc (ms),timestamp (+0200),elapsed (s)," + xyz("{}-axis (g)", axes="xyz"),
            T_MS,
            local("%FT%H.%M.%S.%L"),
            T_S,
            IN_G,
        ),
        "left_shoe",
        SHOE,
    ),
    "Beiwe": Layout(
        table("timestamp,UTC time,accuracy,x,y,z", T_MS, local("%FT%X.%L", UTC), ["unknown"] * 300, ACC),
        "phone",
        {},
    ),
    "RADAR-base": Layout(
        table(
            "key.userId,value.time,value.timeReceived,value.x,value.y,value.z",
            ["u"] * 300,
            T_MS / 1e3,
            T_MS // 1e3 + 9,
            IN_G,
        ),
        "phone",
        {"devices": ("phone",)},
    ),
    "SensorLog": Layout(
        table(
            "loggingTime(txt),accelerometerTimestamp_sinceReboot(s),"
            + xyz("accelerometerAcceleration{}(G)")
            + ",gyroTimestamp_sinceReboot(s),"
            + xyz("gyroRotation{}(rad/s)"),
            *(
                np.array(local("%F %X.%L %z"))[np.minimum(ROWS + ROWS % 3, 299)],
                T_S + 500,
                IN_G,
                T_S + 500,
                GYRO,
            ),
        ),
        "phone",
        {},
        True,
    ),
    "Physics Toolbox": Layout(
        table(
            "time," + xyz("gF{}", "a{}", "w{}", axes="xyz"),
            local("%X:%L"),
            IN_G,
            (ACC - GRAVITY).round(4),
            GYRO,
        ),
        "phone",
        STARTED,
        True,
    ),
    "AndroSensor": Layout(
        table(
            xyz("ACCELEROMETER {} (m/s²)", "GRAVITY {} (m/s²)", "GYROSCOPE {} (rad/s)")
            + ",Time since start in ms ,YYYY-MO-DD HH-MI-SS_SSS",
            *(ACC, GRAVITY, GYRO, 5 + 20 * ROWS, local("%F %X:%L")),
        ),
        "phone",
        IN_ROME,
        True,
    ),
    "gaitmap": Layout(
        table(
            "sensor" + ",right_sensor" * 6 + "\naxis," + xyz("acc_{}", "gyr_{}", axes="xyz"), ROWS, ACC, DPS
        ),
        "right_shoe",
        {"rate_hz": 50, **STARTED},
        True,
    ),
    "long": Layout(
        long_table("ms,sensor,x,y,z", ("accel_g", IN_G), ("gyro_dps", DPS), ("mag", DPS)),
        "left_shoe",
        SHOE,
        True,
    ),
    "long, sorted by sensor": Layout(
        long_table(
            "time,type,x,y,z",
            ("Waist gyro", GYRO),
            ("waist gravity", GRAVITY),
            ("waist linear acc", (ACC - GRAVITY).round(4)),
            by_time=False,
        ),
        "trunk",
        {},
        True,
    ),
    "two accelerometers": Layout(
        table(
            "time," + xyz("lumbar_acc1_{}", "lumbar_acc2_{}", "lumbar_omega_{}"),
            T_MS,
            ACC.clip(-11, 11),
            ACC,
            GYRO,
        ),
        "trunk",
        {},
        True,
    ),
    "rates of roll, pitch and yaw": Layout(
        table("time (0.1 ms),ax,ay,az,roll_rate,pitch_rate,yaw_rate", 200 * ROWS, ACC, GYRO),
        "left_shoe",
        SHOE | STARTED,
        True,
    ),
    "plain, ticks that wrap": Layout(
        table("ticks,x,y,z", (200 * ROWS - 9000) % 2**32, ACC), "watch", {"rate_hz": 50, **WRIST, **STARTED}
    ),
}
EMPATICA = table(
    ", ".join(["1780300800.000000"] * 3) + "\n50.000000, 50.000000, 50.000000", np.rint(64 * IN_G).astype(int)
)
