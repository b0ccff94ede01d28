"""BLE shoes to HTTP batches. The names here are what a third party's profile needs."""

from gaitstream_bridge.errors import BadPacket
from gaitstream_bridge.profile import Profile, Sample, ShoeInfo

__all__ = ["BadPacket", "Profile", "Sample", "ShoeInfo"]
