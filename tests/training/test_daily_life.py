import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.longest_walks import longest_walks
from gaitstream.outcomes.walks.walks import find_walks
from gaitstream.outcomes.windows.corrected import correct
from gaitstream.series import BODY_SIZE, Series
from gaitstream_models.estimates import Carry
from gaitstream_training.augmentation import rescaled
from gaitstream_training.cli import evaluate_app, train_app
from gaitstream_training.corpus import read_corpus
from gaitstream_training.errors import TrainingError
from gaitstream_training.evaluation.days import composed_errors_mps, daily_speed_mps, walks_in
from gaitstream_training.evaluation.measures import walk_coverage_percent
from gaitstream_training.evaluation.paces import pace_section
from gaitstream_training.evaluation.peer import mobgap_speeds
from gaitstream_training.evaluation.trials import run_trial
from gaitstream_training.methods.pace import pace_inputs
from tests.needs import shared
from tests.training.test_commands import run


def walks_of(name, device, word=""):
    corpus = read_corpus(shared("data", name))
    return [r for r in corpus if r.activity == "walking" and device in r.devices and word in r.carried]


def test_a_composed_day_follows_the_services_own_rules(models):
    recordings = [r for r in read_corpus(shared("data", "motionsense")) if r.person == "motionsense-01"]
    judged = np.concatenate([run_trial(models, each, "phone").estimates for each in recordings])
    series = Series(
        np.arange(len(judged)) * 5000,
        np.zeros(len(judged), np.uint16),
        judged,
        np.zeros(len(judged), BODY_SIZE),
    )
    served = find_walks(correct(series, {}), Rules())
    expected = [(walk.duration_s, walk.speed_mps, walk.steps) for walk in served]
    assert np.array(walks_in(judged)) == pytest.approx(np.array(expected))
    chosen = longest_walks(served, [walk.duration_s for walk in served], Rules())[1]
    assert daily_speed_mps(judged) == pytest.approx(np.mean([walk.speed_mps for walk in chosen]))


def test_a_ride_that_passes_for_a_walk_spoils_a_composed_day(models):
    trials = [run_trial(models, each, "phone") for each in walks_of("sle", "phone", "pocket")[:6]]
    fast = max(trials, key=lambda trial: trial.recording.distance_m * trial.speed_mps)

    def posing(activity, stored):
        return replace(fast, recording=replace(fast.recording, activity=activity, end_s=900), stored=stored)

    nothing = np.zeros(100, fast.stored.dtype)
    rest, true_ride = posing("still", nothing), posing("vehicle", nothing)
    false_ride = posing("vehicle", np.tile(fast.stored, 20))
    assert list(composed_errors_mps([*trials, rest, true_ride])) == [0]
    assert next(composed_errors_mps([*trials, rest, false_ride])) > 0.2


@pytest.mark.parametrize(
    ("name", "device"), [("motionsense", "phone"), ("selfback", "watch"), ("sisfall", "trunk")]
)
def test_shorter_steps_at_the_same_cadence_read_slower(models, name, device):
    walks = [replace(each, end_s=20) for each in walks_of(name, device)[:8]]
    speeds = [
        [run_trial(models, each, device).speed_mps for each in (w, rescaled(w, 1, 1, 0.7))] for w in walks
    ]
    assert 0.66 < np.nanmedian([short / usual for usual, short in speeds]) < 0.76


def test_the_interval_allows_for_a_chest_whose_steps_read_too_long(models):
    walks = [walk for walk in walks_of("hexoskin", "trunk") if walk.speed_mps > 0]
    assert walk_coverage_percent(run_trial(models, walk, "trunk") for walk in walks) >= 80


@pytest.mark.parametrize("name", ["trial3", "trial5"])
def test_a_trunk_finds_a_hard_limp_and_its_stride_time(models, name):
    """This trunk rises only once a stride. The shoes know the stride's time."""
    limp = next(w for w in walks_of("stroke", "trunk") if (w.person, w.name) == ("stroke-03", name))
    trunk, shoes = (run_trial(models, limp, devices) for devices in ("trunk", "shoes"))
    assert trunk.walking.mean() > 0.9
    assert trunk.typical("stride_time_s") == pytest.approx(shoes.typical("stride_time_s"), rel=0.05)
    assert np.nanmax(trunk.estimates["stride_time_s"]) < 1.5 * shoes.typical("stride_time_s")


@pytest.mark.parametrize(
    ("place", "carry"), [("backpack", Carry.TRUNK), ("front pocket", Carry.THIGH), ("using", Carry.HAND)]
)
def test_a_phone_picks_the_model_of_the_place_that_it_moves_with(models, place, carry):
    trials = [run_trial(models, each, "phone") for each in walks_of("brajdic", "phone", place)]
    carries = np.concatenate([trial.estimates["device_carry"][trial.walking, 0] for trial in trials])
    assert np.mean(carries == carry) > 0.7


def test_the_pace_recipe_is_reported_beside_trunk_speed_and_cannot_be_served(tmp_path):
    sisfall = shared("data", "sisfall")
    run(evaluate_app, sisfall, "--out", tmp_path, "--recipe", "pace", "--folds", 2, "--effort", 0.02)
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    accuracy = {
        line.split(" | ")[0]: float(line.split("|")[-2]) for line in report.splitlines() if "| slow" in line
    }
    assert accuracy.keys() == {"| pace recipe", "| trunk speed"}
    assert accuracy["| trunk speed"] > 0.8
    assert "the ECG's part is untested" in report
    assert "gives no speed" in run(train_app, sisfall, "--out", tmp_path, "--recipe", "pace", fails=True)
    refusal = run(evaluate_app, shared("data", "fog"), "--out", tmp_path, "--recipe", "pace", fails=True)
    assert "pace column" in refusal


def test_ecg_leads_are_read_only_where_every_recording_has_them():
    """The paces are made up, so this is plumbing."""
    walks = [
        replace(w, end_s=20, pace=("slow", "fast")[i % 2])
        for i, w in enumerate(walks_of("hexoskin", "trunk"))
    ]
    assert pace_inputs(walks[0], with_ecg=True).shape == (4, 4, 130)
    assert "read 1 ECG lead" in pace_section(walks, 2, 0, 0.01, lambda: None)[1]
    walks[0] = replace(walks[0], ecg_mv=None)
    assert "none was used" in pace_section(walks, 2, 0, 0.01, lambda: None)[1]


def test_a_python_without_mobgap_is_named():
    with pytest.raises(TrainingError, match="could not run mobgap: ModuleNotFoundError"):
        mobgap_speeds(Path(sys.executable), walks_of("stroke", "trunk")[:1])
