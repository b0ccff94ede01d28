import numpy as np
import pytest

from gaitstream_models.estimates import Activity
from gaitstream_models.inference.wearing import wearing_mask

CHANCES = {
    "-": [0, 0, 0, 0],
    "r": [1, 0, 0, 0],
    "w": [0, 1, 0, 0],
    "S": [0, 0.02, 0.98, 0],
    "s": [0, 0.4, 0.6, 0],
    "O": [0, 0, 0, 1],
}


@pytest.mark.parametrize(
    ("verdicts", "activity", "mask"),  # phone, watch, left and right shoe; a capital is a clear verdict
    [
        ("----", Activity.NO_DATA, "0000"),
        ("rr--", Activity.REST, "0000"),
        ("rwrr", Activity.WALKING, "0100"),
        ("wwww", Activity.WALKING, "1111"),
        ("-wSS", Activity.STAIRS, "0000"),
        ("-wss", Activity.WALKING, "0100"),
        ("Ow--", Activity.OTHER, "0000"),
        ("wS--", Activity.WALKING, "1000"),
        ("Swww", Activity.WALKING, "0111"),
    ],
)
def test_who_overrules_whom(verdicts, activity, mask):
    activities, masks = wearing_mask(np.array([[CHANCES[each] for each in verdicts]], np.float32))
    assert activities[0] == activity
    assert masks[0].tolist() == [flag == "1" for flag in mask]
