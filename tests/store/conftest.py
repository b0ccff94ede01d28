import pytest

from tests.inprocess import opened


@pytest.fixture(params=["sqlite", "postgres"])
def place(request, tmp_path):
    if request.param == "sqlite":
        return tmp_path / "test.sqlite"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
async def store(place):
    async with opened(place) as store:
        yield store
