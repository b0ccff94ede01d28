"""What a test needs from outside the checkout. A lack skips the test, or fails it under CI=true."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def lacking(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def shared(*parts):
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        lacking(f"../shared/{'/'.join(parts)} is not beside the checkout")
    return path


def program(name, package, also_in=()):
    found = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], *map(str, also_in)]))
    if not found:
        lacking(f"{name} is not installed (Debian package {package})")
    return found
