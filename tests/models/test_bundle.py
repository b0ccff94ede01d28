import json
import shutil
import subprocess
import sys

import pytest

from gaitstream_models.inference.bundle import SHIPPED, ModelError, load_models
from gaitstream_models.inference.manifest import write_bundle


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(SHIPPED, tmp_path / "models")


def test_the_shipped_models_are_small_and_never_saw_bami(models):
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 10_000_000
    assert len(models.version) <= 64
    assert "bami" not in json.loads((SHIPPED / "manifest.json").read_text())["training"]["data"]


def test_a_copy_has_the_same_version(models, copy):
    assert load_models(copy).version == models.version


def test_serving_imports_nothing_of_the_train_extra():
    code = "import sys, gaitstream_models.inference.bundle as b; b.load_models(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"torch", "onnx", "sklearn", "pyarrow"} & set(loaded.split())


def test_onnxruntimes_telemetry_is_off_by_the_time_that_it_loads(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY")
    code = """
import os, sys
def tell(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        print(os.environ.get("ORT_DISABLE_TELEMETRY"))
sys.addaudithook(tell)
import gaitstream_models.inference.network
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("manifest.json", None, "manifest.json is missing"),
        ("manifest.json", b"{", "manifest.json is damaged"),
        ("manifest.json", b"[]", "manifest.json is damaged"),
        ("manifest.json", b'{"format": 99}', "format 99"),
        ("speed.onnx", None, "speed.onnx is missing"),
        ("recognise_watch.onnx", b"cut short", "recognise_watch.onnx is damaged"),
    ],
)
def test_damage_is_named(copy, name, content, cause):
    (copy / name).unlink()
    if content:
        (copy / name).write_bytes(content)
    with pytest.raises(ModelError, match=cause):
        load_models(copy)


@pytest.mark.parametrize(
    ("recipe", "files", "cause"),
    [
        ("newer", {}, "'newer', which is not known"),
        ("default", {}, "does not list speed.onnx"),
        ("default", {"speed.onnx": b"text"}, "not a network"),
    ],
)
def test_a_whole_bundle_of_the_wrong_thing_is_refused(tmp_path, recipe, files, cause):
    write_bundle(tmp_path, recipe, files, {})
    with pytest.raises(ModelError, match=cause):
        load_models(tmp_path)
