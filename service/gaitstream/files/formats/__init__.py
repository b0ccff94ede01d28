"""One module for each format. `matches` tells from a file's head whether it is that format; `read` opens it.

A new format is a new module and a line below. Only the plain table guesses, so it comes last.
"""

from typing import Protocol

from gaitstream.files.contents import Contents
from gaitstream.files.formats import (
    actigraph,
    actilife,
    androsensor,
    axivity,
    beiwe,
    delsys,
    empatica,
    gaitmap,
    geneactiv,
    ios_sensorlog,
    metawear,
    movella_dot,
    omgui,
    phyphox,
    physics_toolbox,
    plain,
    radar,
    sensor_logger,
    shimmer,
    witmotion,
    xsens,
)
from gaitstream.files.tables.head import Head


class Format(Protocol):
    def matches(self, file: Head) -> bool: ...

    def read(self, file: Head) -> Contents:
        """Open the file. Raises Unusable if it has no samples to use, and BadInput if it has a fault."""


FORMATS: tuple[Format, ...] = (
    axivity,
    actigraph,
    geneactiv,
    actilife,
    movella_dot,
    xsens,
    shimmer,
    delsys,
    witmotion,
    metawear,
    beiwe,
    radar,
    ios_sensorlog,
    physics_toolbox,
    androsensor,
    gaitmap,
    empatica,
    omgui,
    sensor_logger,
    phyphox,
    plain,
)


def read_file(file: Head) -> Contents:
    return next(each for each in FORMATS if each.matches(file)).read(file)
