"""Loads a folder of trained models."""

from pathlib import Path

from gaitstream_models.devices import KINDS
from gaitstream_models.inference.estimator import Models
from gaitstream_models.inference.manifest import FILE_NAME, ModelError, read_bundle
from gaitstream_models.inference.network import Network
from gaitstream_models.recipes import RECIPES, SUPERSEDED

__all__ = ["SHIPPED", "ModelError", "Models", "load_models"]

SHIPPED = Path(__file__).parents[1] / "shipped"
SPEED_FILE = "speed.onnx"
RECOGNISER_FILES = {kind: f"recognise_{kind}.onnx" for kind in KINDS}


def load_models(directory: Path | None = None) -> Models:
    """The bundle that `gaitstream train` wrote to `directory`, or the shipped one."""
    directory = directory or SHIPPED
    manifest, files = read_bundle(directory)
    if manifest.recipe not in RECIPES:
        raise ModelError(f"{directory / FILE_NAME} names the recipe {manifest.recipe!r}, which is not known.")
    if SPEED_FILE not in files:
        raise ModelError(f"{directory / FILE_NAME} does not list {SPEED_FILE}.")
    networks = {}
    for name in files.keys() & {SPEED_FILE, *RECOGNISER_FILES.values()}:
        try:
            networks[name] = Network(files[name])
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise ModelError(f"{directory / name} is not a network that this onnxruntime can run.") from error
    recognisers = {kind: networks[name] for kind, name in RECOGNISER_FILES.items() if name in networks}
    recipe = SUPERSEDED.get((manifest.format, manifest.recipe), RECIPES[manifest.recipe])
    return Models(manifest.version, recipe, recognisers, networks[SPEED_FILE])
