"""A stored patient's calendar. The store and the outcomes know nothing of each other, so it is made here."""

from gaitstream.outcomes.calendar import Calendar
from gaitstream.store.tables.patients import Patient


def calendar_of(patient: Patient) -> Calendar:
    return Calendar(patient.profile.timezone, patient.earlier_timezones)
