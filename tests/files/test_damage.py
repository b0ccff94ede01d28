"""Good input with a few bytes changed is read or refused, and never crashes a decoder."""

import random

import pytest

from tests.fuzz import targets
from tests.fuzz.seeds import SEEDS

PIECES = [b"", b"\0", b"\xff", b"\n", b",", b";", b'"', b"-", b"e99", b"9" * 30, b"nan", b":", b"."]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_damaged_input_crashes_no_decoder(name):
    rng = random.Random(name)
    for _ in range(200):
        content = bytearray(rng.choice(SEEDS[name]))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content))
            piece = rng.choice([rng.randbytes(1), rng.choice(PIECES)])
            content[at : at + rng.choice([0, len(piece), 5])] = piece
        getattr(targets, name)(bytes(content))
