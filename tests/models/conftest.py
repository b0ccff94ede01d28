import pytest

from gaitstream_models.inference.bundle import load_models


@pytest.fixture(scope="session")
def models():
    return load_models()
