"""Tells a device from the words by which files and people name where it was worn."""

import re
import unicodedata

from gaitstream_models.devices import DEVICES, Device

_SYNONYMS: dict[Device, str] = {
    "left_shoe": r"left ?(shoe|foot|insole)|(shoe|foot|insole) ?left",
    "right_shoe": r"right ?(shoe|foot|insole)|(shoe|foot|insole) ?right",
    "watch": r"watch|wrist",
    "phone": r"\b(i|smart)?phone",
    "trunk": r"\b(trunk|low(er)? ?back|lumbar|l5|sacrum|pelvis|waist|hip|belt|chest|sternum|torso)(?![a-z])",
}
# In order: the first that matches wins, so a phone on the waist is a phone.
PATTERNS = _SYNONYMS | {device: device.replace("_", " ?") for device in DEVICES if device not in _SYNONYMS}
CHOICES = f"{', '.join(DEVICES[:-1])} or {DEVICES[-1]}"


def words(name: str) -> str:
    """A name as lower-case words: `leftShoe_AccX` becomes `left shoe acc x`."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def device_in(name: str) -> Device | None:
    """The device that some part of a name stands for. The name has been through `words`."""
    return next((device for device, pattern in PATTERNS.items() if re.search(pattern, name)), None)


def device_named(text: str) -> Device | None:
    """The device that the whole text names, as a flag's does."""
    return next((device for device, pattern in PATTERNS.items() if re.fullmatch(pattern, words(text))), None)
