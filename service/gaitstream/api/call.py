"""A request, with its token and its patient, and the reading of its body within limits."""

import asyncio
import json
import re
import zlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import msgspec
from fastapi import Request, Response

from gaitstream.api import limits
from gaitstream.api.decoders import Decoders
from gaitstream.api.limits import BodyBudget, RateLimit
from gaitstream.api.problems import Problem
from gaitstream.reports.calibration import CalibrationReport
from gaitstream.reports.patient import PatientReport
from gaitstream.runtime.assembly import Service
from gaitstream.samples.errors import BadInput, TooLarge
from gaitstream.store.tables.audit import Changes
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.tokens import Grant

PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}

_LEAST_RESERVED_BYTES = 16 * 1024  # what a request costs with no body at all
_INFLATE_BYTES = 256 * 1024
_MOST_GZIP_MEMBERS = 1000
_STRINGS = re.compile(rb'"(?:[^"\\]|\\.)*+"?', re.DOTALL)


@dataclass(frozen=True, slots=True)
class AppState:
    """What the requests of one app share."""

    service: Service
    rate: RateLimit
    decoders: Decoders
    body_budget: BodyBudget = field(default_factory=BodyBudget)


class Call(Request):
    shared: AppState
    grant: Grant
    caller: Hashable = None
    subject: Patient | None = None  # for the audit log
    audit_detail = ""
    audit_changes: Changes | None = None
    _reserved_bytes = 0

    @property
    def service(self) -> Service:
        return self.shared.service

    @property
    def patient(self) -> Patient:
        if self.subject is None:
            raise Problem(404, "there is no such patient; create it with PUT /patients/{id}", "id")
        return self.subject

    async def report(self, first: date | None = None, last: date | None = None) -> PatientReport:
        service = self.service
        return await PatientReport.open_promptly(service.store, service.refresher, self.patient, first, last)

    async def calibration(self) -> CalibrationReport:
        return await CalibrationReport.open(self.service.store, await self.report())

    async def visible_patients(self) -> list[Patient]:
        patients = self.service.store.patients
        if self.grant.patient_id is None:
            return [each for each in await patients.all() if self.grant.covers(each)]
        self.subject = await patients.get(self.grant.patient_id)
        return [self.subject] if self.subject and self.grant.covers(self.subject) else []

    async def content(self, most_bytes: int) -> bytes:
        """The body, unpacked. It is refused as soon as it is seen to be too large."""
        coding = self.headers.get("content-encoding", "identity").strip().lower()
        if coding not in ("identity", "gzip", "x-gzip", ""):
            raise Problem(415, "use gzip, or no encoding", "Content-Encoding", {"Accept-Encoding": "gzip"})
        if int(self.headers.get("content-length", 0)) > most_bytes:
            raise _too_large(most_bytes)
        self._reserve(_LEAST_RESERVED_BYTES)
        parts, size = [], 0
        try:
            async with asyncio.timeout(limits.MAX_BODY_WAIT_S):
                async for part in self.stream():
                    if (size := size + len(part)) > most_bytes:
                        raise _too_large(most_bytes)
                    self._reserve(len(part))
                    parts.append(part)
        except TimeoutError:
            raise Problem(
                408, f"it took over {limits.MAX_BODY_WAIT_S} s to arrive; send less", "body"
            ) from None
        body = b"".join(parts)
        if coding.endswith("gzip"):
            return await self._inflated(body, most_bytes)
        if body.startswith(b"\x1f\x8b"):
            raise BadInput("Content-Encoding", "the body is gzip; say so with Content-Encoding: gzip")
        return body

    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            self._body = await self.content(limits.MAX_SMALL_BODY_BYTES)
        return self._body

    async def json(self) -> Any:
        if not hasattr(self, "_json"):
            body, depth = await self.body(), 0
            for bracket in re.findall(rb"[\[\]{}]", _STRINGS.sub(b"", body)):
                if (depth := depth + (1 if bracket in b"[{" else -1)) > limits.MAX_JSON_DEPTH:
                    raise BadInput("body", f"JSON may be nested at most {limits.MAX_JSON_DEPTH} deep")
            try:
                self._json = json.loads(body)
            except (ValueError, RecursionError) as error:
                raise BadInput("body", f"{str(error)[:100]}; send one JSON object in UTF-8") from None
        return self._json

    def release_body_budget(self) -> None:
        if self._reserved_bytes:
            self.shared.body_budget.give_back(self.caller, self._reserved_bytes)

    def _reserve(self, size_bytes: int) -> None:
        self.shared.body_budget.take(self.caller, size_bytes)
        self._reserved_bytes += size_bytes

    async def _inflated(self, rest: bytes, most_bytes: int) -> bytes:
        parts, size, at, pending = [], 0, 0, b""
        for _ in range(_MOST_GZIP_MEMBERS):
            inflater = zlib.decompressobj(wbits=31)
            while not inflater.eof:
                if not pending:
                    pending, at = rest[at : at + _INFLATE_BYTES], at + _INFLATE_BYTES
                try:
                    part = inflater.decompress(pending, _INFLATE_BYTES)
                except zlib.error:
                    raise BadInput("body", "it is not valid gzip; check Content-Encoding") from None
                if not (part or pending or inflater.eof):
                    raise BadInput("body", "the gzip data ends early; send it again")
                if (size := size + len(part)) > most_bytes:
                    raise _too_large(most_bytes)
                self._reserve(len(part))
                parts.append(part)
                pending = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                if not inflater.eof:
                    await asyncio.sleep(0)
            if not pending and at >= len(rest):
                return b"".join(parts)
        raise BadInput("body", "the gzip data has too many members; compress it as one")


def answer(document: Any, status: int = 200) -> Response:
    """A JSON response. Documents are typed where they are built, so they skip FastAPI's second pass."""
    return Response(msgspec.json.encode(document), status, PRIVATE, "application/json")


def _too_large(most_bytes: int) -> TooLarge:
    limit = f"{most_bytes >> 20} MiB" if most_bytes >> 20 else f"{most_bytes >> 10} KiB"
    return TooLarge("body", f"the limit is {limit}, before and after decompression; send less at a time")
