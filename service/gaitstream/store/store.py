"""The store: all the groups of tables, over one database."""

from contextlib import suppress
from typing import Self
from uuid import UUID

from gaitstream.clock import Clock, now_ms
from gaitstream.store.engines.database import CannotOpen, Database, Unavailable
from gaitstream.store.engines.group_commit import GroupCommit
from gaitstream.store.schema import upgrade
from gaitstream.store.tables.alerts import Alerts
from gaitstream.store.tables.audit import Audit
from gaitstream.store.tables.calibration import Calibrations
from gaitstream.store.tables.days import Days
from gaitstream.store.tables.devices import Devices
from gaitstream.store.tables.exclusions import Exclusions
from gaitstream.store.tables.jobs import Jobs
from gaitstream.store.tables.outbox import Outbox
from gaitstream.store.tables.patients import Patients
from gaitstream.store.tables.results import Results
from gaitstream.store.tables.samples import Samples
from gaitstream.store.tables.study import Study
from gaitstream.store.tables.timed_walks import TimedWalks
from gaitstream.store.tables.tokens import Tokens
from gaitstream.store.tables.visits import Visits


class Store:
    def __init__(self, database: Database, clock: Clock = now_ms) -> None:
        self.database = database
        self.clock = clock
        self._commits = GroupCommit(database)
        parts = database, self._commits, clock
        self.alerts = Alerts(*parts)
        self.audit = Audit(*parts)
        self.days = Days(*parts)
        self.devices = Devices(*parts)
        self.exclusions = Exclusions(*parts)
        self.jobs = Jobs(*parts)
        self.outbox = Outbox(*parts)
        self.patients = Patients(*parts)
        self.results = Results(*parts)
        self.samples = Samples(*parts)
        self.study = Study(*parts)
        self.timed_walks = TimedWalks(*parts)
        self.calibrations = Calibrations(*parts)
        self.tokens = Tokens(*parts)
        self.visits = Visits(*parts)

    @classmethod
    async def open(cls, database: Database, clock: Clock = now_ms) -> Self:
        """Bring the database to the current format. The store closes it."""
        try:
            await upgrade(database)
        except BaseException as error:
            await database.close()
            if isinstance(error, Unavailable):
                raise CannotOpen(f"The database cannot be used ({error}).") from None
            raise
        return cls(database, clock)

    async def probe(self) -> None:
        """Make a trial write, which raises Unavailable if none can be made now."""
        sql = (
            "INSERT INTO meta VALUES ('probed_ms', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value"
        )
        await self._commits.write((sql, [(str(self.clock()),)]))

    async def uuid(self) -> UUID:
        """This database's own id. A backup, or a move to PostgreSQL, keeps it."""
        return UUID((await self.database.fetch("SELECT value FROM meta WHERE name = 'uuid'"))[0][0])

    async def settle(self) -> None:
        """Wait for every write that has been begun, even by a task that was then cancelled."""
        await self._commits.drain()

    async def close(self) -> None:
        with suppress(Unavailable):
            await self.audit.flush()
        await self.settle()
        await self.database.close()
