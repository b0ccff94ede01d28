"""Finds the sampling rate in the lines above a table's header."""

import re

from gaitstream.files.tables.table import Table

_NUMBER = r"(?<!\d)(?<!\d[.,])(\d{1,4}(?:[.,]\d+)?)(?!\d)"
_NAMED = re.compile(
    r"(?:(?:sampl\w*|update|output|acquisition|recording|measurement|logging|data)[ _]?(?:rate|freq\w*)"
    r"|sampled at|samples per second|\bfs|\bodr|abtast\w+|chantillonnage|campionamento|muestreo)"
    rf"(?:[ _]?(?:in )?[(\[]?hz)?(?: is| of| was)?\W{{0,4}}?{_NUMBER}(?: ?(k)hz)?",
    re.IGNORECASE,
)
_PERIOD = re.compile(rf"sampl\w*[ _]?(?:period|interval|rate)\W{{0,4}}?{_NUMBER} ?(m?)s\b", re.IGNORECASE)
_BARE = re.compile(rf"{_NUMBER}\W?(?:hz|hertz|sps|samples ?(?:/|per|a) ?s(?:ec(?:ond)?)?)\b", re.IGNORECASE)
# A line about any of these has a frequency that is not the accelerometer's rate.
_OTHER = re.compile(
    r"filter|cut.?off|(low|high|band).?pass|bandwidth|notch|[lh]pf|mains|\bmag(n|\b)|baro|gps|e[mce]g|ppg"
    r"|video|camera|metronome|cadence|\bstep|stimul",
    re.IGNORECASE,
)


def stated_rate_hz(table: Table) -> float | None:
    """The rate in a line such as `Sample rate: 50 Hz`. A bare `50 Hz` yields to --rate-hz."""
    lines = table.titles.split("\n")
    own = "\n".join(line for line in lines if not _OTHER.search(re.split(r"\d", line)[0]))
    if (period := _PERIOD.search(own)) and _number(period[1]):
        return (1000 if period[2] else 1) / _number(period[1])
    if found := list(_NAMED.finditer(own)):
        named = next((each for each in found if each[0].lower().startswith("sampl")), found[0])
        return _number(named[1]) * (1000 if named[2] else 1) or None
    bare = {_number(rate) for line in lines if not _OTHER.search(line) for rate in _BARE.findall(line)} - {0}
    if len(bare) != 1 or table.options.rate_hz:
        return None
    (rate_hz,) = bare
    table.notes.say(
        f"{table.source.path}: the {rate_hz:g} Hz above the header was taken as its rate. "
        "If the rate is another, give --rate-hz."
    )
    return rate_hz


def _number(text: str) -> float:
    return float(text.replace(",", "."))
