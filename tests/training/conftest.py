import csv
import os

import pytest

from tests.models.conftest import models  # noqa: F401
from tests.needs import shared

# For each set: how many people, and a word that a recording's name must hold.
SMALL = {"sle": (3, "108m"), "selfback": (3, ""), "stroke": (3, ""), "hugadb": (2, "00-0"), "bami": (2, "")}
LONGEST_S = 21


@pytest.fixture(scope="session")
def small_corpus(tmp_path_factory):
    """A few real people's first seconds."""
    folder = tmp_path_factory.mktemp("corpus")
    for name, (count, word) in SMALL.items():
        with shared("data", name, "recordings.csv").open(newline="") as file:
            rows = list(csv.DictReader(file))
        people = sorted({row["person"] for row in rows})[:count]
        rows = [row for row in rows if row["person"] in people and word in row["recording"]]
        for row in rows:
            row["end_s"] = min(float(row["end_s"]), float(row["start_s"]) + LONGEST_S)
            row["file"] = os.fspath(shared("data", row["file"]))
        (folder / name).mkdir()
        with (folder / name / "recordings.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    return folder
