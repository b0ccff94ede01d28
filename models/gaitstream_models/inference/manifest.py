"""`manifest.json`: what a bundle of models is, and the checksums of its files."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT = 1  # raised whenever the recipes' inputs change, since older networks would misread them
FILE_NAME = "manifest.json"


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
    manifest = Manifest(FORMAT, recipe, _version(recipe, sha256), sha256, training)
    directory.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (directory / name).write_bytes(content)
    (directory / FILE_NAME).write_text(json.dumps(asdict(manifest), indent=1) + "\n", encoding="utf-8")
    return manifest


def read_bundle(directory: Path) -> tuple[Manifest, dict[str, bytes]]:
    path = directory / FILE_NAME
    try:
        fields = json.loads(_read(path))
        if fields["format"] != FORMAT:
            raise ModelError(f"{path} is in format {fields['format']}, not {FORMAT}; train the models again.")
        manifest = Manifest(**fields)
        if manifest.version != _version(manifest.recipe, manifest.sha256):
            raise ValueError
        files = {name: _read(directory / name) for name in manifest.sha256}
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ModelError(f"{path} is damaged, or was not written by gaitstream train.") from None
    for name, content in files.items():
        if hashlib.sha256(content).hexdigest() != manifest.sha256[name]:
            raise ModelError(f"{directory / name} is damaged: its checksum is not the one in {FILE_NAME}.")
    return manifest, files


def _version(recipe: str, sha256: Mapping[str, str]) -> str:
    digest = hashlib.sha256(json.dumps(sorted(sha256.items())).encode()).hexdigest()
    return f"{recipe}-{FORMAT}-{digest[:10]}"


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise ModelError(f"{path} is missing; give a folder that gaitstream train wrote.") from None
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror}.") from None
