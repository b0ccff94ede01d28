"""The paper's recogniser: one layer, on the features that an L1 penalty leaves."""

import torch
from torch import Tensor, nn

from gaitstream_models.devices import Kind
from gaitstream_models.estimates import Verdict
from gaitstream_training.export import export
from gaitstream_training.layers import Standardise, descend
from gaitstream_training.methods.method import Job

EPOCHS, BATCH, LEARNING_RATE = 100, 256, 0.01
KEPT_ABOVE = 1.0
L1 = 3e-4  # the paper gives none; this keeps about as many features as it reports
FEWEST_KEPT = 8  # as many as the paper's watch


def fit_recogniser(job: Job, kind: Kind) -> bytes:
    examples = job.examples[kind]
    standardise = Standardise(examples.recogniser_inputs["features"], limit=10)
    features = standardise(torch.from_numpy(examples.recogniser_inputs["features"]).float())
    verdicts = torch.from_numpy(examples.labels["verdict"].copy())
    epochs = max(round(EPOCHS * job.effort), 1)
    sizes = _fit_layer(features, verdicts, epochs, L1).weight.detach().abs().amax(0)
    kept = (sizes > KEPT_ABOVE) | (sizes >= sizes.topk(FEWEST_KEPT).values[-1])
    standardise.scale.mul_(kept)
    layer = _fit_layer(features * kept, verdicts, epochs, 0)
    return export(nn.Sequential(standardise, layer, nn.Softmax(1)), examples.recogniser_inputs, ["chances"])


def _fit_layer(features: Tensor, verdicts: Tensor, epochs: int, l1: float) -> nn.Linear:
    layer = nn.Linear(features.shape[1], len(Verdict))

    def loss(rows: Tensor) -> Tensor:
        return (
            nn.functional.cross_entropy(layer(features[rows]), verdicts[rows]) + l1 * layer.weight.abs().sum()
        )

    batches = (rows for _ in range(epochs) for rows in torch.split(torch.randperm(len(features)), BATCH))
    descend(torch.optim.Adam(layer.parameters(), LEARNING_RATE, fused=True), batches, loss)
    return layer
