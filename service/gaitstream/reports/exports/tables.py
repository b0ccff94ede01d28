"""Writes any of the study's CSV files by its name. By default one covers all of its patients' dates."""

from collections.abc import AsyncIterable, AsyncIterator, Callable, Sequence
from datetime import date

from gaitstream.outcomes.visits.outcomes import OUTCOMES, Outcome
from gaitstream.outcomes.visits.visits import Visit
from gaitstream.reports.exports import spreadsheet
from gaitstream.reports.patient import PatientReport
from gaitstream.store.tables.patients import Patient

PatientsVisits = AsyncIterable[tuple[Patient, list[Visit]]]


def table(
    name: str,
    reports: AsyncIterable[PatientReport],
    visits: Callable[[Sequence[Outcome]], PatientsVisits],
    first: date,
    last: date,
) -> AsyncIterator[bytes]:
    """Yield the file's header, and then its rows. It reads either `reports` or `visits`."""
    match name:
        case "days.csv":
            return spreadsheet.days_csv(periods(reports, first, last))
        case "walks.csv":
            return spreadsheet.walks_csv(periods(reports, first, last))
        case "visits.csv":
            return spreadsheet.visits_csv(_touching(visits(()), first, last))
        case "outcomes.csv":
            return spreadsheet.outcomes_csv(_touching(visits(OUTCOMES), first, last))
    return spreadsheet.records_csv(name, ((report, first, last) async for report in reports))


async def periods(
    reports: AsyncIterable[PatientReport], first: date, last: date
) -> AsyncIterator[spreadsheet.Period]:
    """Each patient who has data, with the part of the period that their data spans."""
    async for report in reports:
        if report.overview.last_date:
            earliest, latest = await report.whole_period()
            yield report, max(first, earliest), min(last, latest)


async def _touching(patients: PatientsVisits, first: date, last: date) -> PatientsVisits:
    """Keep the visits that touch the period, which changes none of their figures."""
    start, end = str(first), str(last)
    async for patient, own in patients:
        yield patient, [visit for visit in own if visit["from"] <= end and start <= visit["to"]]
