"""Trains the shipped method."""

from gaitstream_training.methods.default.copies import vary
from gaitstream_training.methods.default.fusion import fit_speed
from gaitstream_training.methods.default.recogniser import fit_recogniser
from gaitstream_training.methods.method import Method

METHOD = Method(vary, fit_speed, fit_recogniser)
