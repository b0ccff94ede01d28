"""What can go wrong. Each message is one sentence with the cause and the fix."""


class BridgeError(Exception):
    """Something that the user must put right."""


class BadPacket(BridgeError):
    """Bytes from a shoe that its profile cannot read."""
