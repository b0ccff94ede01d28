"""The tables, as numbered migrations. A released migration never changes; add the next one."""

from uuid import uuid4

from gaitstream.store.engines.database import CannotOpen, Conflict, Database, Statement, Unavailable

_OWNED = "patient BIGINT NOT NULL REFERENCES patients ON DELETE CASCADE"

_FIRST = f"""
CREATE TABLE migrations (version BIGINT PRIMARY KEY);
CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE patients (
    key {{serial}}, id TEXT NOT NULL UNIQUE, timezone TEXT NOT NULL, height_m DOUBLE PRECISION,
    leg_length_m DOUBLE PRECISION, notes TEXT NOT NULL, simulated BIGINT NOT NULL);
CREATE TABLE tokens (
    id TEXT PRIMARY KEY, digest TEXT NOT NULL UNIQUE, scope TEXT NOT NULL,
    patient BIGINT REFERENCES patients ON DELETE CASCADE, created_ms BIGINT NOT NULL);
CREATE INDEX tokens_by_patient ON tokens (patient);
CREATE TABLE devices (
    {_OWNED}, device TEXT NOT NULL, last_sample_ms BIGINT, rate_hz DOUBLE PRECISION, problem BIGINT,
    battery_percent DOUBLE PRECISION, packet_loss DOUBLE PRECISION, reported_ms BIGINT,
    PRIMARY KEY (patient, device));
CREATE TABLE blocks (
    id {{serial}}, {_OWNED}, start_ms BIGINT NOT NULL, end_ms BIGINT NOT NULL, digest BIGINT NOT NULL,
    arrived_ms BIGINT NOT NULL, data {{blob}} NOT NULL, UNIQUE (patient, start_ms, digest));
CREATE INDEX blocks_by_arrival ON blocks (arrived_ms);
CREATE TABLE jobs (
    id {{serial}}, {_OWNED}, from_ms BIGINT NOT NULL, to_ms BIGINT NOT NULL, lane BIGINT NOT NULL);
CREATE INDEX jobs_by_lane ON jobs (lane, id);
CREATE INDEX jobs_by_patient ON jobs (patient, from_ms);
CREATE TABLE models (number {{serial}}, version TEXT NOT NULL UNIQUE);
CREATE TABLE tiles (
    {_OWNED}, start_ms BIGINT NOT NULL, present BIGINT NOT NULL, sealed BIGINT NOT NULL DEFAULT 0,
    data {{blob}} NOT NULL, PRIMARY KEY (patient, start_ms));
CREATE TABLE changes (
    {_OWNED}, hour_ms BIGINT NOT NULL, revision BIGINT NOT NULL, since_ms BIGINT NOT NULL,
    PRIMARY KEY (patient, hour_ms));
CREATE TABLE lessons (
    {_OWNED}, hour_ms BIGINT NOT NULL, data {{blob}} NOT NULL, PRIMARY KEY (patient, hour_ms));
CREATE TABLE days (
    {_OWNED}, date TEXT NOT NULL, reach_ms BIGINT NOT NULL, figures {{blob}} NOT NULL,
    sources {{blob}} NOT NULL, histogram {{blob}} NOT NULL, walks {{blob}} NOT NULL,
    PRIMARY KEY (patient, date));
CREATE TABLE summaries (
    {_OWNED} PRIMARY KEY, generation BIGINT NOT NULL, basis TEXT NOT NULL, calibration {{blob}} NOT NULL,
    overview {{blob}} NOT NULL);
CREATE TABLE spans (
    {_OWNED}, id TEXT NOT NULL, kind TEXT NOT NULL, start_ms BIGINT NOT NULL, end_ms BIGINT NOT NULL,
    distance_m DOUBLE PRECISION, PRIMARY KEY (patient, id));
CREATE TABLE notifications (
    id TEXT PRIMARY KEY, {_OWNED}, body {{blob}} NOT NULL, attempts BIGINT NOT NULL, due_ms BIGINT NOT NULL);
CREATE TABLE audit (
    id {{serial}}, at_ms BIGINT NOT NULL, actor TEXT NOT NULL, action TEXT NOT NULL, patient BIGINT,
    status BIGINT NOT NULL)
"""

_SECOND = f"""
ALTER TABLE patients ADD COLUMN earlier_timezones TEXT NOT NULL DEFAULT '[]';
ALTER TABLE patients ADD COLUMN revision BIGINT NOT NULL DEFAULT 0;
ALTER TABLE summaries ADD COLUMN due_ms BIGINT;
ALTER TABLE spans ADD COLUMN standing TEXT NOT NULL DEFAULT 'unchecked';
CREATE TABLE remeasurements (
    {_OWNED}, from_ms BIGINT NOT NULL, share DOUBLE PRECISION NOT NULL, PRIMARY KEY (patient, from_ms));
CREATE TABLE links ({_OWNED}, model BIGINT NOT NULL, data {{blob}} NOT NULL, PRIMARY KEY (patient, model));
CREATE TABLE taken_back ({_OWNED}, cause TEXT NOT NULL, PRIMARY KEY (patient, cause));
CREATE TABLE alerts (
    {_OWNED}, id TEXT NOT NULL, kind TEXT NOT NULL, since TEXT NOT NULL, until TEXT, ending TEXT,
    detail TEXT NOT NULL, acknowledged_ms BIGINT, acknowledged_by TEXT, note TEXT, PRIMARY KEY (patient, id));
ALTER TABLE patients ADD COLUMN site TEXT;
ALTER TABLE patients ADD COLUMN withdrawn_ms BIGINT;
ALTER TABLE tokens ADD COLUMN site TEXT;
ALTER TABLE tokens ADD COLUMN expires_ms BIGINT;
CREATE TABLE labels (
    token TEXT PRIMARY KEY, label TEXT NOT NULL, patient BIGINT REFERENCES patients ON DELETE CASCADE);
CREATE TABLE visits (
    {_OWNED}, name TEXT NOT NULL, first_date TEXT NOT NULL, last_date TEXT NOT NULL,
    PRIMARY KEY (patient, name));
CREATE TABLE exclusions (
    {_OWNED}, id TEXT NOT NULL, start_ms BIGINT NOT NULL, end_ms BIGINT NOT NULL, device TEXT,
    reason TEXT NOT NULL, created_by TEXT NOT NULL, created_ms BIGINT NOT NULL, PRIMARY KEY (patient, id));
INSERT INTO meta VALUES ('uuid', '{{uuid}}')
"""

_THIRD = f"""
ALTER TABLE patients ADD COLUMN monitoring TEXT NOT NULL DEFAULT 'always';
ALTER TABLE patients ADD COLUMN format_2_height_m DOUBLE PRECISION;
ALTER TABLE patients ADD COLUMN format_2_leg_length_m DOUBLE PRECISION;
UPDATE patients SET format_2_height_m = height_m, format_2_leg_length_m = leg_length_m;
ALTER TABLE taken_back ADD COLUMN timezone TEXT NOT NULL DEFAULT 'UTC';
ALTER TABLE taken_back ADD COLUMN earlier_timezones TEXT NOT NULL DEFAULT '[]';
UPDATE taken_back SET (timezone, earlier_timezones) =
    (SELECT p.timezone, p.earlier_timezones FROM patients p WHERE p.key = patient);
ALTER TABLE tokens ADD COLUMN email TEXT;
ALTER TABLE notifications ADD COLUMN recipient TEXT;
UPDATE notifications SET attempts = 1 WHERE attempts = 0;
ALTER TABLE alerts ADD COLUMN first_since TEXT;
UPDATE alerts SET first_since = since;
ALTER TABLE alerts ADD COLUMN began TEXT;
ALTER TABLE alerts ADD COLUMN recent DOUBLE PRECISION;
ALTER TABLE alerts ADD COLUMN usual DOUBLE PRECISION;
ALTER TABLE jobs ADD COLUMN erased_until_ms BIGINT;
ALTER TABLE jobs ADD COLUMN erased_device TEXT;
ALTER TABLE jobs ADD COLUMN due_ms BIGINT NOT NULL DEFAULT 0;
ALTER TABLE audit ADD COLUMN changes TEXT;
CREATE INDEX audit_with_changes ON audit (patient) WHERE changes IS NOT NULL;
CREATE TABLE alert_notes (
    id {{serial}}, {_OWNED}, alert TEXT NOT NULL, at_ms BIGINT NOT NULL, author TEXT NOT NULL,
    note TEXT NOT NULL);
CREATE INDEX alert_notes_by_patient ON alert_notes (patient);
INSERT INTO alert_notes (patient, alert, at_ms, author, note)
    SELECT patient, id, acknowledged_ms, acknowledged_by, note FROM alerts WHERE note IS NOT NULL;
ALTER TABLE days ADD COLUMN edition BIGINT NOT NULL DEFAULT 0;
CREATE INDEX days_by_edition ON days (patient, edition);
ALTER TABLE summaries ADD COLUMN edition BIGINT NOT NULL DEFAULT 0;
ALTER TABLE summaries ADD COLUMN day_rules TEXT NOT NULL DEFAULT '';
ALTER TABLE summaries ADD COLUMN day_rules_edition BIGINT NOT NULL DEFAULT 0;
CREATE TABLE checkpoints ({_OWNED}, name TEXT NOT NULL, data {{blob}} NOT NULL, PRIMARY KEY (patient, name))
"""

MIGRATIONS = (_FIRST, _SECOND, _THIRD)

# Parents come before the tables that refer to them.
TABLES = (
    *("meta", "patients", "tokens", "devices", "blocks", "jobs", "models", "tiles", "changes"),
    *("lessons", "days", "summaries", "spans", "notifications", "audit"),
    *("remeasurements", "links", "taken_back", "alerts", "labels", "visits", "exclusions"),
    *("alert_notes", "checkpoints"),
)
SERIALS = {
    "patients": "key",
    "models": "number",
    **dict.fromkeys(("blocks", "jobs", "audit", "alert_notes"), "id"),
}


async def upgrade(database: Database) -> None:
    while (version := await _version(database)) < len(MIGRATIONS):
        script = MIGRATIONS[version].format(**database.column_types, uuid=uuid4())
        statements: list[Statement] = [(sql, [()]) for sql in script.split(";")]
        try:
            await database.write([*statements, ("INSERT INTO migrations VALUES (?)", [(version + 1,)])])
        except (Conflict, Unavailable):
            if await _version(database) == version:  # or else another process got there first
                raise
    check_version(version)


def check_version(version: int) -> None:
    if version > len(MIGRATIONS):
        raise CannotOpen(
            f"The database was written by a newer gaitstream (format {version}; this one reads up to "
            f"{len(MIGRATIONS)}). Upgrade gaitstream, or restore a backup."
        )


async def _version(database: Database) -> int:
    if not await database.has_table("migrations"):
        return 0
    return int((await database.fetch("SELECT MAX(version) FROM migrations"))[0][0] or 0)
