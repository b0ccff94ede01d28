"""`manifest.json`: what a bundle of models is, and the checksums of its files."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT = 3  # raised whenever a recipe's inputs change; the older recipe is kept for the older networks
FILE_NAME = "manifest.json"
_IGNORE_LEG_LENGTH = {"default", "paper", "linear"}  # in every format; any other recipe may read it


class ModelError(Exception):
    """A bundle that cannot be used, with the reason in one sentence."""


@dataclass(frozen=True, slots=True)
class Manifest:
    format: int
    recipe: str
    version: str
    sha256: dict[str, str]
    training: dict[str, Any] = field(default_factory=dict)  # data, seed, scores; for people to read


def write_bundle(
    directory: Path, recipe: str, files: Mapping[str, bytes], training: dict[str, Any]
) -> Manifest:
    sha256 = {name: hashlib.sha256(content).hexdigest() for name, content in sorted(files.items())}
    manifest = Manifest(FORMAT, recipe, _version(FORMAT, recipe, sha256), sha256, training)
    directory.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (directory / name).write_bytes(content)
    (directory / FILE_NAME).write_text(json.dumps(asdict(manifest), indent=1) + "\n", encoding="utf-8")
    return manifest


def read_bundle(directory: Path) -> tuple[Manifest, dict[str, bytes]]:
    path = directory / FILE_NAME
    try:
        fields = json.loads(_read(path))
        if fields["format"] not in range(1, FORMAT + 1):
            raise ModelError(f"{path} is in format {fields['format']}; upgrade gaitstream to read it.")
        manifest = Manifest(**fields)
        if manifest.version != _version(manifest.format, manifest.recipe, manifest.sha256):
            raise ValueError
        files = {name: _read(directory / name) for name in manifest.sha256}
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ModelError(f"{path} is damaged, or was not written by gaitstream train.") from None
    for name, content in files.items():
        if hashlib.sha256(content).hexdigest() != manifest.sha256[name]:
            raise ModelError(f"{directory / name} is damaged: its checksum is not the one in {FILE_NAME}.")
    return manifest, files


def reads_leg_length(version: str) -> bool:
    """Whether leg length may bear on a bundle's results. Its version tells, so the bundle may be gone."""
    return version.rsplit("-", 2)[0] not in _IGNORE_LEG_LENGTH


def _version(format: int, recipe: str, sha256: Mapping[str, str]) -> str:
    digest = hashlib.sha256(json.dumps(sorted(sha256.items())).encode()).hexdigest()
    return f"{recipe}-{format}-{digest[:10]}"


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise ModelError(f"{path} is missing; give a folder that gaitstream train wrote.") from None
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror}.") from None
