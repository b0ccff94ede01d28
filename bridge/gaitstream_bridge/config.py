"""Which shoes belong to which patient, and where their samples go."""

import codecs
import re
import tomllib
from pathlib import Path

import msgspec

from gaitstream_bridge.errors import BridgeError

DEFAULT_URL = "http://127.0.0.1:8000"
DEFAULT_SPOOL_MB = 1000.0  # about two days of the busiest pair of shoes
_MAX_FILE_BYTES = 1 << 20
_MAC = re.compile(r"[0-9A-F]{2}([:-][0-9A-F]{2}){5}")
_MACOS_ID = re.compile(r"[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")


class Patient(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    id: str
    token: str
    left: str | None = None
    right: str | None = None

    def shoes(self) -> dict[str, str]:
        """The address of each side that has one."""
        sides = {"left": self.left, "right": self.right}
        return {side: _address(text) for side, text in sides.items() if text is not None}


class Config(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    patients: list[Patient]
    url: str = DEFAULT_URL
    spool_dir: str = "~/.local/state/gaitstream/spool"
    spool_mb: float = DEFAULT_SPOOL_MB


def read_config(path: Path) -> Config:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES + 1)
        if len(content) > _MAX_FILE_BYTES:
            raise BridgeError(f"{path} is larger than 1 MB; give the bridge's TOML file.")
        config = msgspec.convert(tomllib.loads(_text(content)), Config, strict=False)
    except OSError as error:
        raise BridgeError(f"{path} cannot be read ({error.strerror}); check the path.") from None
    except UnicodeError:
        raise BridgeError(f"{path} is in an encoding that cannot be told; save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise BridgeError(
            f"{path} is not TOML ({error}); put text in straight quotes, and Windows paths in single ones."
        ) from None
    except msgspec.ValidationError as error:
        cause = str(error).replace("$.", "")
        raise BridgeError(f"{path} has a wrong setting ({cause}); compare it with docs/bridge.md.") from None
    if config.spool_dir.startswith("~"):
        return config
    return msgspec.structs.replace(config, spool_dir=str(path.parent / config.spool_dir))


def check_config(config: Config) -> None:
    if not config.patients:
        raise BridgeError("No patient is listed; add a [[patients]] table.")
    if not 1 <= config.spool_mb < 1e9:
        raise BridgeError("The spool's bound is out of range; give at least 1 MB.")
    ids, addresses = set(), set()
    for patient in config.patients:
        if patient.id in ids:
            raise BridgeError(f"Patient {patient.id} is listed twice; give both shoes in one table.")
        ids.add(patient.id)
        if not patient.shoes():
            raise BridgeError(
                f"Patient {patient.id} has no shoes; give left, right or both an address from: "
                "gaitstream bridge scan"
            )
        for address in patient.shoes().values():
            if address in addresses:
                raise BridgeError(f"The shoe {address} is listed twice; give each foot its own address.")
            addresses.add(address)


def _address(text: str) -> str:
    address = text.strip().upper()
    if _MAC.fullmatch(address):
        return address.replace("-", ":")
    if _MACOS_ID.fullmatch(address):
        return address
    raise BridgeError(f"{text[:60]!r} is not a Bluetooth address; copy one from: gaitstream bridge scan")


def _text(content: bytes) -> str:
    """TOML is UTF-8 with no mark, but Notepad and PowerShell write marks and UTF-16."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
