"""A patient's settings, a visit, an exclusion and a token as they are entered, with their checks."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from gaitstream.samples.errors import BadInput
from gaitstream.store.tables.exclusions import Exclusion
from gaitstream.store.tables.patients import Monitoring, Patient, Profile
from gaitstream.store.tables.visits import StoredVisit
from gaitstream.validation.fields import (
    Body,
    Email,
    LocalDate,
    Moment,
    Name,
    Note,
    OptionalDate,
    Reason,
    ZoneName,
    is_patient_id,
)
from gaitstream_models.devices import Device

MAX_VISIT_DAYS = 366
MAX_VISITS = 200  # for each patient
MAX_EXCLUSIONS = 2000  # for each patient
IssuedScope = Literal["ingest", "read", "clinician"]  # the admin's token is never issued


class PatientSettings(Body):
    timezone: Annotated[ZoneName, Field(examples=["Europe/Rome"])]
    height_m: Annotated[float | None, Field(ge=0.5, le=2.5, description="In metres, such as 1.7.")] = None
    leg_length_m: Annotated[
        float | None, Field(ge=0.2, le=1.5, description="Hip to floor. The shipped models ignore it.")
    ] = None
    notes: Note = ""
    simulated: Annotated[bool, Field(description="Marks the data as made up, wherever it is shown.")] = False
    site: Annotated[Name | None, Field(description="Left out, it stays as it is. `null` removes it.")] = None
    monitoring: Annotated[
        Monitoring,
        Field(description="With `visits`, wear is expected only in a visit. Left out, it stays as it is."),
    ] = "always"
    timezone_from: Annotated[
        OptionalDate,
        Field(description="The date from which `timezone` holds. Without it, a new zone moves every day."),
    ] = None

    def profile(self, old: Patient | None = None) -> Profile:
        """The profile to store. A request that leaves out `site` or `monitoring` keeps the old one."""
        kept = {
            name: getattr(old.profile, name) for name in {"site", "monitoring"} - self.model_fields_set if old
        }
        return Profile(**self.model_dump(exclude={"timezone_from"}) | kept)


class VisitDates(Body):
    first: Annotated[LocalDate, Field(alias="from", examples=["2026-06-01"])]
    last: Annotated[LocalDate, Field(alias="to", examples=["2026-06-07"])]

    def named(self, name: str, others: Sequence[StoredVisit]) -> StoredVisit:
        if not is_patient_id(name) or not name.strip():
            raise BadInput("name", "a visit's name is 1 to 64 characters, with no slash or control character")
        if self.first > self.last:
            raise BadInput("from", f"{self.first} is later than {self.last}; swap from and to")
        if (self.last - self.first).days >= MAX_VISIT_DAYS:
            raise BadInput("to", f"a visit lasts at most {MAX_VISIT_DAYS} days; check the years")
        if sum(each.name != name for each in others) >= MAX_VISITS:
            raise BadInput("name", f"a patient has at most {MAX_VISITS} visits; delete some")
        return StoredVisit(name, str(self.first), str(self.last))


class NewExclusion(Body):
    start_ms: Annotated[Moment, Field(examples=[1780300800000])]
    end_ms: Annotated[Moment, Field(examples=[1780387200000])]
    reason: Reason
    device: Annotated[Device | None, Field(description="Without one, all devices are excluded.")] = None

    def checked(self, others: Sequence[Exclusion]) -> tuple[int, int, Device | None, str]:
        start_ms, end_ms = round(self.start_ms), round(self.end_ms)
        if end_ms <= start_ms:
            raise BadInput("end_ms", "the end must be later than the start")
        if len(others) >= MAX_EXCLUSIONS:
            raise BadInput("body", f"a patient has at most {MAX_EXCLUSIONS} exclusions; join some")
        return start_ms, end_ms, self.device, self.reason


class TokenRequest(Body):
    scope: IssuedScope
    patient_id: Annotated[str | None, Field(description="The one patient whom it reaches.")] = None
    site: Annotated[Name | None, Field(description="It reaches this site's patients alone.")] = None
    label: Annotated[Name | None, Field(description="For the audit log and acknowledgements.")] = None
    expires_ms: Annotated[Moment | None, Field(description="From this moment on, it gets 401.")] = None
    email: Annotated[
        Email | None, Field(description="A clinician's, for each new alert that it reaches.")
    ] = None

    def store_arguments(
        self, patient: Patient | None
    ) -> tuple[int | None, str | None, str | None, int | None, str | None]:
        """Check the request against its patient, and return what `Tokens.create` takes after the scope."""
        if self.scope == "ingest" and not patient:
            raise BadInput("patient_id", "an ingest token is for one patient; give their id")
        if self.email and self.scope != "clinician":
            raise BadInput("email", "alerts are mailed to clinicians alone; make a clinician's token")
        if patient and self.site not in (None, patient.profile.site):
            raise BadInput("site", "the patient is not at this site, so the token would reach no one")
        expires_ms = None if self.expires_ms is None else round(self.expires_ms)
        return patient.key if patient else None, self.label, self.site, expires_ms, self.email
