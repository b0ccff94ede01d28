import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gaitstream.demo.gait import simulate
from gaitstream_training.augmentation import rescaled
from gaitstream_training.corpus import read_corpus
from gaitstream_training.errors import TrainingError
from gaitstream_training.evaluation.validation import person_groups
from gaitstream_training.folds import deal_folds

HEADER = "person,recording,file,devices,rate_hz,activity,start_s,end_s,speed_mps,height_m"
ROW = "Zoë,walk,a.parquet,left_shoe,50,walking,4,29.5,1.1,1.7"


def write_corpus(folder, text=f"{HEADER}\n{ROW}\n", encoding="utf-8", change=lambda acc: acc):
    sensors = simulate("left_shoe", np.arange(0, 30_000, 20.0))
    sensors["acc"] = change(sensors["acc"])
    columns = {
        f"left_shoe_{s}_{axis}": sensors[s][:, i] for s in ("acc", "gyro") for i, axis in enumerate("xyz")
    }
    pq.write_table(pa.table({"recording": ["walk"] * 1500, **columns}), folder / "a.parquet")
    (folder / "recordings.csv").write_bytes(text.encode(encoding))
    return folder


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{HEADER}\n{ROW}\n", "utf-8"),
        (f"{HEADER.upper()}\r\n\r\n{ROW},\r\n", "utf-8-sig"),
        (f"Our study\n{HEADER}\n{ROW}".replace(",", "\t"), "utf-16"),
        (f"{HEADER}\n{ROW}".replace(",", "; "), "utf-8"),
    ],
)
def test_a_list_is_read_as_spreadsheets_save_it(tmp_path, text, encoding):
    (recording,) = read_corpus(write_corpus(tmp_path, text, encoding))
    assert (recording.person, recording.speed_mps, recording.devices) == ("Zoë", 1.1, ["left_shoe"])
    assert list(recording.starts_ms()) == [4000, 9000, 14000, 19000, 24000]
    assert recording.window(4000).signals["left_shoe", "acc"].t_ms[[0, -1]].tolist() == [1000, 8980]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",1.7", ",170", "line 2: height_m is 170, outside"),
        (",1.1,", ',"1,1",', "line 2: speed_mps is '1,1'"),
        ("walking", "strolling", "activity is 'strolling'"),
        ("left_shoe", "ankle", "'ankle' is no device"),
        ("left_shoe", "phone", "no phone_acc_x"),
        ("a.parquet", "b.parquet", "b.parquet is in neither"),
        ("a.parquet", "recordings.csv", "not a Parquet file"),
        (",walk,", ",run,", "no rows of the recording 'run'"),
        ("29.5", "295", "not within the samples' 30 s"),
        ("rate_hz", "rate", "lacks the column rate_hz"),
        (ROW, f"{ROW}\n{ROW}", "listed twice"),
        (ROW, "", "lists no recordings"),
    ],
)
def test_a_faulty_list_is_refused_with_its_cause(tmp_path, old, new, cause):
    with pytest.raises(TrainingError, match=cause):
        read_corpus(write_corpus(tmp_path, f"{HEADER}\n{ROW}\n".replace(old, new)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda acc: acc / 9.81, "not in m/s2"),
        (lambda acc: np.where(acc > 15, np.nan, acc), "has empty cells"),
    ],
)
def test_faulty_samples_are_refused_with_their_cause(tmp_path, change, cause):
    with pytest.raises(TrainingError, match=cause):
        read_corpus(write_corpus(tmp_path, change=change))


def test_every_fold_gets_its_share_of_every_set():
    folds = deal_folds([f"{name}/{person}" for name in "ab" for person in range(4)] * 2, 2)
    assert sorted(subject[0] for subject, fold in folds.items() if fold == 0) == ["a", "a", "b", "b"]


def test_one_person_cannot_be_cross_validated(tmp_path):
    with pytest.raises(TrainingError, match="two people"):
        person_groups(read_corpus(write_corpus(tmp_path)), 5)


@pytest.mark.parametrize(("scale", "slower", "shorter"), [(0.85, 1, 1), (1, 1.3, 1), (1.1, 1.2, 0.6)])
def test_an_augmented_foot_really_covers_the_ground_that_its_label_says(
    models, tmp_path, scale, slower, shorter
):
    (recording,) = read_corpus(write_corpus(tmp_path))
    other = rescaled(recording, scale, slower, shorter)
    estimates = models.estimate([other.window(start_ms) for start_ms in other.starts_ms()])
    assert other.speed_mps == pytest.approx(1.1 * scale**0.5 * shorter / slower)
    assert estimates["device_integrated"][:, 2].all()
    assert estimates["speed_mps"].mean() == pytest.approx(other.speed_mps, rel=0.02)
