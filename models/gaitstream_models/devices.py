"""The one table of devices. Ingest, the store, the models, the reports and the dashboard all read it.

A new device goes last here, with trained models if it is of a new kind. In the service, rank such a kind in
`fusion.py`, `clock_offsets.py` and `source_speeds.py`. Give its synonyms in `body_locations.py`, and its icon
in `icons.js`. Records grow, so `tiles.py` must go on reading the old size.
"""

from typing import Literal, NamedTuple, get_args

# Stored results list the devices in this order, so a new one goes last.
Device = Literal["phone", "watch", "left_shoe", "right_shoe", "trunk"]
Kind = Literal["phone", "watch", "shoe", "trunk"]  # devices of one kind share their models
Sensor = Literal["acc", "gyro", "orientation", "pressure"]


class Traits(NamedTuple):
    kind: Kind
    label: str
    sensors: tuple[Sensor, ...]  # those that some recipe reads; only `acc` is required
    on_body: bool  # whether it is fastened to the patient, and so is not lent or left on a table in passing


TRAITS: dict[Device, Traits] = {
    "phone": Traits("phone", "Phone", ("acc", "gyro", "orientation"), on_body=False),
    "watch": Traits("watch", "Watch", ("acc", "gyro"), on_body=True),
    "left_shoe": Traits("shoe", "Left shoe", ("acc", "gyro", "pressure"), on_body=True),
    "right_shoe": Traits("shoe", "Right shoe", ("acc", "gyro", "pressure"), on_body=True),
    "trunk": Traits("trunk", "Trunk sensor", ("acc", "gyro"), on_body=True),
}

DEVICES: tuple[Device, ...] = get_args(Device)
KINDS: tuple[Kind, ...] = get_args(Kind)
SENSORS: tuple[Sensor, ...] = get_args(Sensor)
KIND_OF: dict[Device, Kind] = {device: TRAITS[device].kind for device in DEVICES}


def columns_of(kind: Kind) -> list[int]:
    """Where the devices of a kind stand among DEVICES."""
    return [column for column, device in enumerate(DEVICES) if KIND_OF[device] == kind]
