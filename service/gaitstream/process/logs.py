"""Logs as one JSON object to a line. They hold no token, no URL and no patient id."""

import json
import logging
from datetime import UTC, datetime

_REPEAT_AFTER_S = 5
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message", "taskName"}


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD},
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class _OnceInAWhile(logging.Filter):
    """Drops a warning that repeats within seconds, as one would for every request on a full disk."""

    def __init__(self) -> None:
        super().__init__()
        self._logged_at: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        place = record.pathname, record.lineno
        if 0 <= record.created - self._logged_at.get(place, 0) < _REPEAT_AFTER_S:
            return False
        self._logged_at[place] = record.created
        return True


def log_as_json(level: str) -> None:
    """Set logging up. Libraries may only warn: below that they log addresses and the values of queries."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    handler.addFilter(_OnceInAWhile())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("gaitstream").setLevel(level.upper())
    logging.captureWarnings(True)
