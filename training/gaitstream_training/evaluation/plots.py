"""The report's pictures."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gaitstream_training.evaluation.false_walking import Point
from gaitstream_training.evaluation.statistics import agreement
from gaitstream_training.evaluation.trials import Trial, grouped

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito's
DPI = 90


def plot_agreement(walks: Mapping[str, list[Trial]], path: Path) -> None:
    """For each combination of devices, its walks against their references, and their Bland-Altman plot."""
    figure = Figure((4 * len(walks), 7.5), layout="constrained")
    columns = figure.subplots(2, len(walks), squeeze=False, sharey="row").T
    for (scatter, differences), (devices, own) in zip(columns, walks.items(), strict=True):
        places = grouped(own, lambda trial: trial.place.partition(", ")[2])
        for index, (place, trials) in enumerate(places.items()):
            true, estimated = np.array([(trial.recording.speed_mps, trial.speed_mps) for trial in trials]).T
            style = {"s": 14, "alpha": 0.7, "linewidths": 0, "color": COLOURS[index % len(COLOURS)]}
            scatter.scatter(true, estimated, label=place, **style)
            differences.scatter((true + estimated) / 2, estimated - true, **style)
        whole = agreement([trial.speed_mps for trial in own], [trial.recording.speed_mps for trial in own])
        scatter.axline((1, 1), slope=1, color="grey", linewidth=0.8)
        scatter.set(title=f"{devices}: {len(own)} walks", xlabel="Reference (m/s)", ylabel="Estimate (m/s)")
        scatter.legend(fontsize=8, frameon=False)
        for level, dashes in ((whole.bias, "-"), (whole.lower_limit, "--"), (whole.upper_limit, "--")):
            differences.axhline(level, color="grey", linewidth=0.8, linestyle=dashes)
        differences.set(xlabel="Mean of the two (m/s)", ylabel="Estimate less reference (m/s)")
    figure.savefig(path, dpi=DPI)


def plot_sweeps(sweeps: Mapping[str, list[Point]], path: Path) -> None:
    figure = Figure((10, 3.8), layout="constrained")
    error, reliability = figure.subplots(1, 2, squeeze=False)[0]
    for index, (devices, points) in enumerate(sweeps.items()):
        percent, rmse_mps, icc, plain_rmse_mps = np.array(points).T
        colour = COLOURS[index % len(COLOURS)]
        error.plot(percent, rmse_mps, color=colour, label=devices)
        error.plot(percent, plain_rmse_mps, color=colour, linestyle=":")
        reliability.plot(percent, icc, color=colour)
    error.set(
        xlabel="False walking windows (%)", ylabel="RMSE per walk (m/s)", title="Dotted: without trimming"
    )
    reliability.set(xlabel="False walking windows (%)", ylabel="ICC(2,1) per walk")
    error.legend(frameon=False)
    figure.savefig(path, dpi=DPI)
