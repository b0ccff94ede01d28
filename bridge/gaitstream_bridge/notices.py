"""Logging a lasting trouble once, not at every attempt."""

import logging

_REMEMBERED = 100  # messages with a time in them never repeat, and must not pile up
_log = logging.getLogger(__name__)


class Notices:
    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._said: set[str] = set()

    def warn(self, message: str) -> None:
        if message not in self._said:
            if len(self._said) >= _REMEMBERED:
                self._said.clear()
            self._said.add(message)
            _log.warning("%s: %s", self._subject, message)

    def all_clear(self, message: str) -> None:
        self._said.clear()
        _log.info("%s: %s", self._subject, message)
