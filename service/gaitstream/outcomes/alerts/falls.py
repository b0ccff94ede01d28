"""Turns the falls in each source's series into a patient's episodes."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import fmean

from gaitstream.outcomes.alerts.episodes import Episode, Episodes, Kind
from gaitstream.outcomes.alerts.track import FEWEST_DAYS, Fall, Measure, Rule, Track, has_lasted

_IN_USE = timedelta(days=14)  # a source that has been silent this long does not speak for the patient


@dataclass(slots=True)
class Falls:
    """All that `find_falls` needs to go on with later days."""

    tracks: dict[str, Track] = field(default_factory=dict)
    measured: list[date] = field(default_factory=list)  # by any source
    episodes: list[Episode] = field(default_factory=list)
    raised: dict[Kind, tuple[str, Rule]] = field(default_factory=dict)  # the fall behind each open episode
    main: str | None = None


def find_falls(
    sources: Mapping[str, Mapping[date, float]],
    measure: Measure,
    words: Callable[[Fall, str, date], str],
    unfinished: date | None,
    so_far: Falls,
) -> tuple[Episodes, Track | None]:
    """Every episode, and the track that speaks for the patient now. The most accurate source comes first.

    Only the source that shows a fall can show its recovery, since no other is known to have seen it.
    `words` describes a fall, given its source and its last day. `so_far` is brought up to date.
    """
    named = so_far.tracks
    tracks = [named.setdefault(source, Track(source, measure)) for source in sources]
    episodes, measured, main = Episodes(so_far.episodes), so_far.measured, named.get(so_far.main or "")
    raised = {kind: (named[name], named[name].falls[rule]) for kind, (name, rule) in so_far.raised.items()}
    for day in sorted({day for series in sources.values() for day in series}):
        measured.append(day)
        today = [track for track in tracks if day in sources[track.source]]
        for track in today:
            track.add(day, sources[track.source][day], is_over=day != unfinished)
        in_use = {track: days for track in tracks if (days := _days_in_use(track, day))}
        main = max(in_use, key=in_use.__getitem__, default=None)
        speaking = [each for each in tracks[: tracks.index(main) + 1] if each in today] if main else []
        for track, fall in raised.values():
            if not fall.ending and track not in in_use and has_lasted(fall.since, measured):
                track.accept(fall, fall.since)
        for track, fall in [(each, fall) for each in speaking for fall in each.falls.values()]:
            _, old = raised.setdefault(kind := measure.kinds[fall.rule], (track, fall))
            if old.ending or (old.rule, fall.rule) == ("trend", "sudden"):
                raised[kind] = track, fall  # the episode goes on, as this fall
        for kind, (track, fall) in list(raised.items()):
            if fall.ending:
                episodes.close(kind, day, fall.ending)
                del raised[kind]
            elif track in today and not (day == unfinished and episodes.current(kind)):
                episode = episodes.open(kind, fall.began, day)
                episode.detail = words(fall, track.source, day)
                episode.recent, episode.usual = round(fmean(fall.recent), 3), round(fmean(fall.usual), 3)
    so_far.episodes, so_far.main = episodes, main.source if main else None
    so_far.raised = {kind: (track.source, fall.rule) for kind, (track, fall) in raised.items()}
    return episodes, raised[kind][0] if (kind := measure.kinds["sudden"]) in raised else main


def _days_in_use(track: Track, day: date) -> int:
    is_ready = bool(track.falls) or len(track.measured) >= FEWEST_DAYS
    return is_ready * (len(track.measured) - bisect_right(track.measured, day - _IN_USE))
