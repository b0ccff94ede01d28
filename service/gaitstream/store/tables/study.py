"""The study's rules, as the service last started with them."""

from gaitstream.store.tables.group import TableGroup


class Study(TableGroup):
    async def rules(self) -> str | None:
        """The rules as JSON, or None if no service has started on this database in this format."""
        row = await self._look_up("SELECT value FROM meta WHERE name = 'rules'")
        return row[0] if row else None

    async def put_rules(self, rules: str) -> None:
        sql = "INSERT INTO meta VALUES ('rules', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value"
        await self._write((sql, [(rules,)]))
