from functools import cache

import pytest

from gaitstream.analysis import offline

_load_models = cache(offline.load_models)


@pytest.fixture(autouse=True)
def models_loaded_once(monkeypatch):
    """Loading them takes longer than analysing a test's file."""
    monkeypatch.setattr(offline, "load_models", _load_models)
