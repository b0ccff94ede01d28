"""Fahim et al. 2024: an autoencoder on a chest sensor's raw samples, then a classifier of walking pace.

It gives a class and no speed, so it is evaluated and never served.

The paper gives no scaling and no split, so each channel is standardised and read at 130 points a window, and
scores are on people left out. Without ECG the layers are 390 and 780 wide, not 650 and 1,300. Its "moment" of
0.1 is not used, since Adam has no such setting. The ECG's part is untested: the only public set with an ECG
has one pace, and its ECG is mostly motion artefact.
"""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Floats, Indices
from gaitstream_models.windows import WINDOW_MS
from gaitstream_training.corpus import PACES, Recording
from gaitstream_training.layers import descend, tensor

POINTS, LATENT, WIDTHS, DROPOUT = 130, 20, (16, 14), 0.4
LEARNING_RATE = 0.01
ENCODER_EPOCHS, ENCODER_BATCH, CLASSIFIER_EPOCHS, CLASSIFIER_BATCH = 150, 64, 500, 50


def pace_inputs(recording: Recording, with_ecg: bool) -> Floats:
    """Cut a recording into the network's inputs, as (windows, channels, POINTS).

    As in the paper, the nearest samples are kept and nothing is filtered.
    """
    samples = recording.samples["trunk", "acc"]
    if with_ecg and recording.ecg_mv is not None:
        samples = np.hstack([recording.ecg_mv, samples])
    at_ms = np.add.outer(recording.starts_ms(), np.arange(POINTS) * WINDOW_MS / POINTS)
    nearest = np.minimum(np.rint(at_ms * recording.rate_hz / 1000).astype(int), len(samples) - 1)
    return np.asarray(samples[nearest].transpose(0, 2, 1))


def fit_pace(inputs: Floats, paces: Indices, seed: int, effort: float) -> Callable[[Floats], Indices]:
    """A function from inputs to places in PACES."""
    torch.manual_seed(seed)
    mean, sd = inputs.mean((0, 2), keepdims=True), inputs.std((0, 2), keepdims=True) + 1e-6
    flat, labels = tensor((inputs - mean) / sd).flatten(1), torch.from_numpy(paces)
    size = flat.shape[1]
    encoder = nn.Sequential(
        *_layer(size, 2 * size, nn.LeakyReLU()),
        *_layer(2 * size, size, nn.LeakyReLU()),
        nn.Linear(size, LATENT),
    )
    whole = nn.Sequential(encoder, *_layer(LATENT, size, nn.Identity()))
    descend(
        torch.optim.Adam(whole.parameters(), LEARNING_RATE, fused=True),
        _batches(len(flat), ENCODER_BATCH, ENCODER_EPOCHS * effort),
        lambda rows: nn.functional.mse_loss(whole(flat[rows]), flat[rows]),
    )
    latent = encoder.eval()(flat).detach()
    hidden = *_layer(LATENT, WIDTHS[0], nn.ReLU()), *_layer(*WIDTHS, nn.ReLU())
    classifier = nn.Sequential(*hidden, nn.Dropout(DROPOUT), nn.Linear(WIDTHS[1], len(PACES)))
    descend(
        torch.optim.Adam(classifier.parameters(), LEARNING_RATE, fused=True),
        _batches(len(flat), CLASSIFIER_BATCH, CLASSIFIER_EPOCHS * effort),
        lambda rows: nn.functional.cross_entropy(classifier(latent[rows]), labels[rows]),
    )
    network = nn.Sequential(nn.Flatten(), encoder, classifier).eval().requires_grad_(False)
    return lambda others: network(tensor((others - mean) / sd)).argmax(1).numpy()


def _layer(inputs: int, outputs: int, activation: nn.Module) -> list[nn.Module]:
    return [nn.Linear(inputs, outputs), nn.BatchNorm1d(outputs), activation]


def _batches(count: int, size: int, epochs: float) -> Iterator[Tensor]:
    """Batch normalisation cannot take a batch of one."""
    for _ in range(max(round(epochs), 1)):
        yield from (rows for rows in torch.split(torch.randperm(count), size) if len(rows) > 1)
