"""The conditions that a speed was measured under, and the one test of like with like."""

import math
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple

from gaitstream.series import BodySize

Aspect = Literal["source", "length", "model", "carry", "body_size"]

UNKNOWN_CARRY = -1  # it is like any other


class Length(IntEnum):
    LONG = 0  # the walks that make a day's speed
    SHORT = 1
    BRIEF = 2


_LENGTH_MPS: dict[int, float] = {Length.LONG: 0.0, Length.SHORT: 0.05, Length.BRIEF: 0.2}  # starts and turns
_CARRY_MPS = 0.15
_MODEL_MPS = 0.2
_SIZE_MPS = 2.0  # for each share of height: a speed grows no faster than the leg, and none is above this
_SHARE_IF_NOT_GIVEN = 0.15  # how far someone may be from the size that a model assumes when it is told none


class MeasurementConditions(NamedTuple):
    """All that bears on a measured speed, beside the patient."""

    source: str
    length: int = Length.LONG
    model: int = 1
    carry: int = UNKNOWN_CARRY
    body_size: BodySize = BodySize()


@lru_cache(maxsize=1024)  # each visit asks about the same few pairs
def differences(one: MeasurementConditions, other: MeasurementConditions) -> Mapping[Aspect, float]:
    """Each aspect in which the two are unlike, with the largest step in m/s that it can explain."""
    carries = {one.carry, other.carry} - {UNKNOWN_CARRY}
    shares = (
        max(a / b, b / a) - 1 if a and b else _SHARE_IF_NOT_GIVEN * (a != b)
        for a, b in one.body_size.pairs_with(other.body_size)
    )
    steps_mps: dict[Aspect, float] = {
        "source": math.inf if one.source != other.source else 0.0,
        "length": abs(_LENGTH_MPS[one.length] - _LENGTH_MPS[other.length]),
        "model": _MODEL_MPS * (one.model != other.model),
        "carry": _CARRY_MPS * (len(carries) > 1),
        "body_size": _SIZE_MPS * max(shares),
    }
    return {aspect: step_mps for aspect, step_mps in steps_mps.items() if step_mps}
