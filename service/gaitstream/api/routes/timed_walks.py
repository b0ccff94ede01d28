"""The routes for timed walks: reference walks, which calibrate, and walk tests, which are measured."""

from functools import partial
from typing import Annotated

from fastapi import Path, Response
from pydantic import Field
from typing_extensions import TypedDict

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import Problem
from gaitstream.clock import HOUR_MS, MINUTE_MS, now_ms
from gaitstream.outcomes.calibration.observations import MOST_UNCONFIRMED_CHANGE
from gaitstream.outcomes.walks.walk_tests import Kind, WalkTest, unmeasured
from gaitstream.reports.calibration import HELD
from gaitstream.reports.documents import ReferenceWalk
from gaitstream.samples import limits
from gaitstream.samples.errors import BadInput
from gaitstream.samples.streams import time_fault
from gaitstream.store.tables.timed_walks import REFERENCE, TimedWalk
from gaitstream.validation.fields import Body
from gaitstream_models.windows import WINDOW_MS

_SLOWEST_MPS, _FASTEST_MPS = 0.1, 3.0
_SHORTEST_MS, _LONGEST_MS = 5 * MINUTE_MS, 7 * MINUTE_MS  # of a six-minute test, by a stopwatch
_MOST_WALKS = 2000
_TOO_FAR = f"it would move speed by over {MOST_UNCONFIRMED_CHANGE:.0%}; check its distance and times"
_NO_SUCH_WALK = "this patient has none with that id; list them for their ids"

TimedWalkId = Annotated[str, Path(description="The id that marking it gave.")]

routes = router("Reference walks and walk tests")


class Times(Body):
    start_ms: Annotated[float, Field(description="Unix milliseconds.", examples=[1780300800000])]
    end_ms: Annotated[float, Field(description="5 s to an hour later.", examples=[1780301160000])]

    def checked(self) -> tuple[int, int]:
        for field, t_ms in ("start_ms", self.start_ms), ("end_ms", self.end_ms):
            if not limits.EARLIEST_MS <= t_ms <= now_ms() + limits.MAX_AHEAD_MS:
                raise BadInput(field, time_fault(t_ms, now_ms()).partition(", or give")[0])
        if not WINDOW_MS <= self.end_ms - self.start_ms <= HOUR_MS:
            raise BadInput("end_ms", "it must be from 5 s to an hour after start_ms")
        return round(self.start_ms), round(self.end_ms)


class NewReferenceWalk(Times):
    distance_m: Annotated[float, Field(gt=0, examples=[400])]


class NewWalkTest(Times):
    kind: Kind


class ReferenceWalks(TypedDict):
    reference_walks: list[ReferenceWalk]


class WalkTests(TypedDict):
    walk_tests: list[WalkTest]


@routes.post(
    "/patients/{id}/reference-walks",
    status_code=201,
    response_model=ReferenceWalk,
    openapi_extra=access("mark"),
)
async def add_reference_walk(call: Call, id: PatientId, walk: NewReferenceWalk) -> Response:
    """Calibrate the patient's devices by a timed walk of known distance. Its samples may come later.

    A lone walk that would move speed by over 25% is `held`, until a second agrees or it is confirmed.
    """
    start_ms, end_ms = walk.checked()
    speed_mps = 1000 * walk.distance_m / (end_ms - start_ms)
    if not _SLOWEST_MPS <= speed_mps <= _FASTEST_MPS:
        raise BadInput("distance_m", f"that makes {speed_mps:.3g} m/s, which is no walk; give metres")
    timed = await _add(call, REFERENCE, start_ms, end_ms, walk.distance_m)
    return answer(await _reference_walk(call, timed.id), 201)


@routes.get("/patients/{id}/reference-walks", response_model=ReferenceWalks, openapi_extra=access("read"))
async def list_reference_walks(call: Call, id: PatientId) -> Response:
    """Each reference walk, with the devices that it teaches or the reason that it teaches none."""
    return answer(ReferenceWalks(reference_walks=await (await call.calibration()).reference_walks()))


@routes.post(
    "/patients/{id}/reference-walks/{mark}/confirm",
    response_model=ReferenceWalk,
    openapi_extra=access("clinician"),
)
async def confirm_reference_walk(call: Call, id: PatientId, mark: TimedWalkId) -> Response:
    """Vouch for a walk's distance and times, so that it teaches although no other agrees with it."""
    await call.service.store.timed_walks.confirm(call.patient.key, await _find(call, mark, reference=True))
    call.audit_detail = mark
    return answer(await _reference_walk(call, mark))


@routes.delete("/patients/{id}/reference-walks/{mark}", status_code=204, openapi_extra=access("clinician"))
async def delete_reference_walk(call: Call, id: PatientId, mark: TimedWalkId) -> None:
    """Delete a reference walk, and all that it taught."""
    await call.service.store.timed_walks.delete(call.patient.key, await _find(call, mark, reference=True))


@routes.post(
    "/patients/{id}/walk-tests", status_code=201, response_model=WalkTest, openapi_extra=access("mark")
)
async def add_walk_test(call: Call, id: PatientId, test: NewWalkTest) -> Response:
    """Mark a span as a six-minute walk test, or as a normal or dual-task walk."""
    start_ms, end_ms = test.checked()
    if test.kind == "six_minute" and not _SHORTEST_MS <= end_ms - start_ms <= _LONGEST_MS:
        raise BadInput("end_ms", "a six-minute test lasts 5 to 7 minutes; mark a shorter walk as normal")
    timed = await _add(call, test.kind, start_ms, end_ms, None)
    without_result = partial(unmeasured, timed.id, timed.kind, start_ms, end_ms)
    if call.grant.scope == "ingest":
        return answer(without_result("an ingest token may not read results"), 201)
    tests = await (await call.report()).walk_tests()
    return answer(next((each for each in tests if each["id"] == timed.id), without_result("deleted")), 201)


@routes.get("/patients/{id}/walk-tests", response_model=WalkTests, openapi_extra=access("read"))
async def list_walk_tests(call: Call, id: PatientId) -> Response:
    """Each test's speed and distance, and for a dual-task walk its cost. These are not daily-life speeds."""
    return answer(WalkTests(walk_tests=await (await call.report()).walk_tests()))


@routes.delete("/patients/{id}/walk-tests/{mark}", status_code=204, openapi_extra=access("clinician"))
async def delete_walk_test(call: Call, id: PatientId, mark: TimedWalkId) -> None:
    """Remove a test's mark. Its samples stay."""
    await call.service.store.timed_walks.delete(call.patient.key, await _find(call, mark, reference=False))


async def _add(call: Call, kind: str, start_ms: int, end_ms: int, distance_m: float | None) -> TimedWalk:
    timed_walks = call.service.store.timed_walks
    if len(await timed_walks.of(call.patient.key)) >= _MOST_WALKS:
        raise BadInput("body", f"a patient has at most {_MOST_WALKS} reference walks and tests; delete some")
    return await timed_walks.put(call.patient.key, kind, start_ms, end_ms, distance_m)


async def _find(call: Call, id: str, reference: bool) -> TimedWalk:
    for timed in await call.service.store.timed_walks.of(call.patient.key):
        if timed.id == id and (timed.kind == REFERENCE) == reference:
            return timed
    raise Problem(404, _NO_SUCH_WALK, "mark")


async def _reference_walk(call: Call, id: str) -> ReferenceWalk:
    if not (walks := await (await call.calibration()).reference_walks(only=id)):
        raise Problem(404, _NO_SUCH_WALK, "mark")
    walk = walks[0]
    if call.grant.scope == "ingest" and walk["doubtful"]:  # it may not learn what the devices measured
        walk["warnings"] = [f"This walk is doubtful: {_TOO_FAR}."]
        walk["reason"] = HELD + _TOO_FAR if walk["held"] else walk["reason"]
    return walk
