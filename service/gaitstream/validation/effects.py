"""Warnings for entries that are accepted, but probably do not have the effect that was meant."""

from collections.abc import Collection, Sequence

from gaitstream.outcomes.spelling import other_spelling
from gaitstream.store.store import Store
from gaitstream.store.tables.exclusions import Exclusion
from gaitstream.store.tables.visits import StoredVisit
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity
from gaitstream_models.windows import WINDOW_MS

WITHDRAWN = (
    "the patient has withdrawn, but these samples are stored and count toward their days and visits; "
    "exclude this time if they must not"
)
_TILES_AT_ONCE = 288


def baseline_warnings(before: Sequence[StoredVisit], after: Collection[StoredVisit]) -> list[str]:
    """Say so if another visit has become the earliest, since every change is measured from that one."""
    if not (before and after):
        return []
    old, new = (min(visits, key=lambda v: (v.first, v.last, v.name)) for visits in (before, after))
    if old.name == new.name:
        return []
    return [
        f"Every change is now from {new.name!r}, which starts first, on {new.first}, "
        f"and no longer from {old.name!r}."
    ]


def with_visit(visits: Sequence[StoredVisit], *new: StoredVisit) -> list[StoredVisit]:
    """A patient's visits once these have been set."""
    return list({visit.name: visit for visit in (*visits, *new)}.values())


async def site_warnings(store: Store, site: str | None) -> list[str]:
    """Say so if a site is spelt in another way too, or has no patient. Its name decides who sees whom."""
    if site is None:
        return []
    sites = await store.patients.sites()
    warnings = [] if site in sites else [f"No patient is at the site {site!r}, so it reaches no one yet."]
    if other := other_spelling(site, sites):
        warnings.append(f"The sites {site!r} and {other!r} count as two; use one spelling.")
    return warnings


async def exclusion_warnings(store: Store, patient: int, exclusion: Exclusion) -> list[str]:
    """Say so if an exclusion touches no window of its device."""
    from_ms = exclusion.start_ms - WINDOW_MS + 1
    while len(series := await store.results.read(patient, from_ms, exclusion.end_ms, _TILES_AT_ONCE)):
        if exclusion.device is None:
            return []
        if (
            series.estimates["device_activity"][:, DEVICES.index(exclusion.device)] != Activity.NO_DATA
        ).any():
            return []
        from_ms = series.start_ms.item(-1) + 1
    return [
        f"The exclusion touches no {exclusion.device + ' ' if exclusion.device else ''}data so far; "
        "check its dates. Samples that come for that time will be excluded."
    ]
