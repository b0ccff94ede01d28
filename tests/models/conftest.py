import pytest

from gaitstream_models.bundle import load_models


@pytest.fixture(scope="session")
def models():
    return load_models()
