import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Problem
from gaitstream_models.inference.bundle import load_models
from gaitstream_models.recipes import RECIPES
from gaitstream_models.recipes.linear import TERMS
from gaitstream_training.cli import evaluate_app, train_app
from gaitstream_training.corpus import read_corpus
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.trials import run_trials
from gaitstream_training.evaluation.validation import left_out
from gaitstream_training.training import prepare
from tests.models.simulated import simulated_windows


def run(app, *arguments, fails=False):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == fails, result.output
    return result.output


@pytest.fixture(scope="module")
def trained(small_corpus, tmp_path_factory):
    folders = {}

    def train(recipe):
        if recipe not in folders:
            folders[recipe] = tmp_path_factory.mktemp(recipe)
            options = (
                ["--scores", "--effort", 0.05] if recipe == "default" else ["--no-scores", "--effort", 0.02]
            )
            run(train_app, small_corpus, "--out", folders[recipe], "--recipe", recipe, *options)
        return folders[recipe]

    return train


@pytest.mark.parametrize("recipe", RECIPES)
def test_every_recipe_is_served_and_ignores_masked_devices(trained, small_corpus, recipe):
    models = load_models(trained(recipe))
    walk = next(
        r for r in read_corpus(small_corpus / "sle") if r.carried == "trouser pocket" and r.detail == "normal"
    )
    windows = [walk.window(start_ms) for start_ms in walk.starts_ms(1000)]
    estimates = models.estimate(windows)
    assert models.version.startswith(recipe)
    assert np.nanmean(estimates["speed_mps"]) == pytest.approx(walk.speed_mps, abs=0.35)
    assert models.estimate(windows[5:6]).tobytes() == estimates[5].tobytes()

    inputs = {name: np.ones((1, *shape), np.float32) for name, shape in models.speed.input_shapes.items()}
    inputs["mask"] = np.array([[device == "phone" for device in DEVICES]])
    poisoned = inputs | {device: inputs[device] * np.nan for device in DEVICES[1:] if device in inputs}
    expected, actual = models.speed.run(inputs), models.speed.run(poisoned)
    assert all(np.array_equal(expected[name], actual[name]) for name in expected)


def test_the_manifest_tells_the_data_and_the_scores(trained):
    about = json.loads((trained("default") / "manifest.json").read_text())["training"]
    assert about["data"]["sle"]["people"] == 3
    assert "bami" not in about["data"]
    assert 0 < about["scores_on_people_left_out"]["rmse_per_window_mps"]["shoes, stroke"] < 0.05


def test_the_seed_decides_the_models(trained, small_corpus, tmp_path):
    versions = []
    for seed in (0, 1):
        run(train_app, small_corpus, "--out", tmp_path, "--no-scores", "--effort", 0.05, "--seed", seed)
        versions.append(load_models(tmp_path).version)
    assert versions[0] == load_models(trained("default")).version != versions[1]


def test_the_linear_coefficients_are_the_served_model(trained):
    with (trained("linear") / "coefficients.csv").open() as file:
        rows = {
            row["term"]: float(row["coefficient"])
            for row in csv.DictReader(file)
            if row["devices"] == "watch"
        }
    terms = np.random.default_rng(0).normal(size=(1, len(TERMS))).astype(np.float32)
    by_hand = rows.pop("intercept") + sum(
        rows.get(f"watch_{name}", 0) * x for name, x in zip(TERMS, terms[0], strict=True)
    )
    inputs = dict.fromkeys(DEVICES, terms) | {"mask": np.array([[device == "watch" for device in DEVICES]])}
    assert 1 <= len(rows) <= 10
    assert load_models(trained("linear")).speed.run(inputs)["speed_mps"] == pytest.approx(by_hand, abs=1e-3)


def test_the_pendulum_says_that_it_cannot_read_a_watch(trained):
    estimates = load_models(trained("pendulum")).estimate(simulated_windows(1, ["watch"]))
    assert estimates["problem"] == Problem.UNSUPPORTED_CARRY


def test_the_labels_of_people_left_out_cannot_reach_their_estimates(small_corpus):
    corpus = [r for r in read_corpus(small_corpus) if "watch" in r.devices and r.set != "bami"]
    group = [r for r in corpus if r.person == "sle-01"]
    lied = [replace(r, speed_mps=0.3) if r in group else r for r in corpus]
    honest, fooled = (left_out(prepare(each, "linear", 0, 0.05), group) for each in (corpus, lied))
    assert np.isfinite(m.window_rmse(honest))
    assert [trial.estimates.tobytes() for trial in honest] == [trial.estimates.tobytes() for trial in fooled]


def test_evaluation_writes_one_report_with_its_plots(small_corpus, tmp_path):
    recipes = ["--recipe", "default", "--recipe", "pendulum"]
    run(
        evaluate_app,
        small_corpus,
        "--out",
        tmp_path,
        *recipes,
        "--folds",
        2,
        "--reserved",
        1,
        "--effort",
        0.02,
    )
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    for heading in (
        "Scorecard, with each set left out whole",
        "Targets",
        "Recipes side by side",
        "Speed per walk",
        "Confusion, with the whole set left out",
    ):
        assert f"## {heading}\n" in report
    assert float(re.search(r"Shoes, stroke: RMSE per window \(m/s\) \| (\S+)", report)[1]) < 0.05
    pictures = re.findall(r"\]\((\S+\.png)\)", report)
    assert "agreement.png" in pictures
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in pictures)


def test_the_scorecard_alone_is_the_same_from_the_cache(small_corpus, tmp_path):
    for name in ("sle", "selfback"):
        (tmp_path / "corpus").mkdir(exist_ok=True)
        (tmp_path / "corpus" / name).symlink_to(small_corpus / name)
    (tmp_path / "corpus" / "again").symlink_to(small_corpus / "sle")  # so that a set with speeds remains

    def report():
        options = "--scorecard", "--cache", tmp_path / "cache", "--effort", 0.01
        run(evaluate_app, tmp_path / "corpus", "--out", tmp_path, *options)
        return (tmp_path / "report.md").read_text(encoding="utf-8")

    first = report()
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").iterdir()}
    assert re.search(r"\| phone \| thigh \| sle \| 3 \| 9 \|", first)
    assert report() == first
    assert len(kept) > 1
    assert kept == {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").iterdir()}


def test_trained_models_are_scored_only_on_people_whom_they_never_saw(trained, small_corpus, tmp_path):
    run(evaluate_app, small_corpus, "--out", tmp_path, "--models", trained("default"))
    assert "2 people (bami)" in (tmp_path / "report.md").read_text(encoding="utf-8")
    refusal = run(
        evaluate_app, small_corpus / "sle", "--out", tmp_path, "--models", trained("default"), fails=True
    )
    assert "trained on everyone" in refusal


@pytest.mark.parametrize(
    ("in_set", "options", "cause"),
    [
        ("nowhere", [], "is not a corpus"),
        ("bami", [], "for evaluation only"),
        ("stroke", [], "recordings of another activity"),
        ("selfback", [], "walking with speed_mps"),
        ("sle", ["--recipe", "best"], "no recipe 'best'"),
    ],
)
def test_what_cannot_be_trained_says_why(small_corpus, tmp_path, in_set, options, cause):
    output = run(train_app, small_corpus / in_set, "--out", tmp_path, "--effort", 0.01, *options, fails=True)
    assert cause in output
    assert not list(tmp_path.iterdir())


def test_without_torch_the_command_names_the_extra():
    code = "import sys; sys.modules['torch'] = None; import gaitstream_training.cli as c; c.train_app(['.'])"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 1
    assert "gaitstream[train]" in result.stderr


def test_the_shipped_models_read_real_recordings_whatever_the_sensor(models, small_corpus):
    """They were trained on these people, so this guards the path and is no measure of accuracy."""
    trials = list(
        run_trials(models, [r for r in read_corpus(small_corpus) if r.set != "bami"], conditions=True)
    )
    assert m.window_rmse(m.select(trials, "shoes", in_set="stroke")) < 0.04
    assert m.window_rmse(m.select(trials, "phone", in_set="sle", where=lambda t: "pocket" in t.place)) < 0.14
    assert m.window_rmse(m.select(trials, ("phone", "watch"), in_set="sle")) < 0.16
    assert m.called_walking_percent(m.select(trials, activity="walking")) > 93
    assert m.called_walking_percent(m.select(trials, activity=("still", "stairs", "running"))) < 5
    for condition in ("rotated", "mirrored", "25 Hz", "200 Hz"):
        assert m.summary(m.shifts_mps(trials, condition), lambda shifts: np.percentile(shifts, 95)) < 0.02
