"""Finds recordings that are labelled as another activity, and are plainly walks.

A recogniser would otherwise learn to reject those people's gait, and everyone's that is like it.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import scale

from gaitstream_models.arrays import Flags
from gaitstream_models.estimates import Verdict
from gaitstream_training.corpus import Recording
from gaitstream_training.examples import Examples
from gaitstream_training.folds import deal_folds

FOLDS = 4
MOST_WALKING_SHARE = 0.5
LONGEST_S = 180


def mislabelled(examples: Examples) -> Flags:
    """The windows of every recording that a linear model, fitted on other people, mostly takes for a walk.

    Stairs and chores are spared, since they look like walking even when they are labelled rightly. So is a
    long recording, which no one mislabels by a slip.
    """
    real = examples.take(~examples.labels["altered"] & (np.arange(len(examples)) % 2 == 0))
    features = scale(real.recogniser_inputs["features"].astype(np.float64))
    verdicts, recordings = real.labels["verdict"], real.labels["recording"]
    people = real.each(lambda recording: recording.subject)
    sorts = real.each(lambda recording: f"{recording.set} {recording.activity}")
    fold_of = deal_folds(people, FOLDS)
    folds, walks = np.array([fold_of[person] for person in people]), np.zeros(len(real), bool)
    for fold in np.unique(folds):
        if len(set(verdicts[others := folds != fold])) > 1:
            model = LogisticRegression(C=0.003, tol=1e-3, max_iter=500).fit(
                features[others], verdicts[others]
            )
            # It cannot judge an activity that no one else of that set did.
            judged = ~others & np.isin(sorts, sorts[others])
            walks[judged] = (model.predict(features) == Verdict.WALKING)[judged]
    doubted = walks & real.each(_may_be_wrong)
    counts = np.bincount(recordings, minlength=len(examples.corpus))
    wrong: Flags = np.bincount(recordings, doubted, len(counts)) > MOST_WALKING_SHARE * counts
    return wrong.take(examples.labels["recording"])


def _may_be_wrong(recording: Recording) -> bool:
    short = recording.span_s < LONGEST_S
    return short and recording.activity not in ("walking", "stairs", "chores")
