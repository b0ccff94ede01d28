import numpy as np
import pytest

from gaitstream_models.estimates import Activity
from gaitstream_models.inference.wearing import wearing_mask

CHANCES = {
    "-": [0, 0, 0, 0, 0, 0],
    "r": [1, 0, 0, 0, 0, 0],
    "w": [0, 1, 0, 0, 0, 0],
    "S": [0, 0.02, 0.98, 0, 0, 0],
    "s": [0, 0.4, 0.6, 0, 0, 0],
    "O": [0, 0, 0, 1, 0, 0],
    "C": [0, 0, 0, 0, 0, 1],
    "V": [0, 0, 0, 0, 1, 0],
}


@pytest.mark.parametrize(
    ("verdicts", "activity", "mask"),  # phone, watch, shoes and trunk; a capital is a clear verdict
    [
        ("-----", Activity.NO_DATA, "00000"),
        ("rr---", Activity.REST, "00000"),
        ("rwrr-", Activity.WALKING, "01000"),
        ("wwww-", Activity.WALKING, "11110"),
        ("-wSS-", Activity.STAIRS, "00000"),
        ("-wss-", Activity.WALKING, "01000"),
        ("Ow---", Activity.OTHER, "00000"),
        ("wS---", Activity.WALKING, "10000"),
        ("Swww-", Activity.WALKING, "01110"),
        ("-w--S", Activity.STAIRS, "00000"),
        ("Cw---", Activity.OTHER, "00000"),
        ("V---w", Activity.WALKING, "00001"),
    ],
)
def test_who_overrules_whom(verdicts, activity, mask):
    activities, masks = wearing_mask(np.array([[CHANCES[each] for each in verdicts]], np.float32))
    assert activities[0] == activity
    assert masks[0].tolist() == [flag == "1" for flag in mask]


def test_a_doubtful_window_gets_its_likeliest_device_for_its_context_to_judge():
    chances = np.array([[CHANCES[each] for each in verdicts] for verdicts in ("sr---", "Or---")], np.float32)
    activities, masks = wearing_mask(chances, lenient=True)
    assert activities.tolist() == [Activity.WALKING, Activity.OTHER]
    assert np.argwhere(masks).tolist() == [[0, 0]]
