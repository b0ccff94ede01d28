"""From one patient's spool to the service."""

import threading
from collections.abc import Callable
from http import HTTPStatus

from gaitstream_bridge.backoff import pauses_s
from gaitstream_bridge.notices import Notices
from gaitstream_bridge.spool import Spool
from gaitstream_client import Client, ClientError, NotAuthorized, Refused, Unavailable

# These answers are about the batch. Any other is about the token, the patient or the URL, and can be mended.
_FINAL = {400, 413, 415, 422}
_IDLE_S = 0.2
_LONGEST_RETRY_AFTER_S = 3600.0  # a proxy's slip must not silence the bridge for days


class Uplink:
    """`client` must not retry by itself."""

    def __init__(self, client: Client, patient_id: str, spool: Spool) -> None:
        self._client = client
        self._patient_id = patient_id
        self._spool = spool
        self._health: dict[str, tuple[float | None, float | None]] = {}
        self._notices = Notices(patient_id)
        self._pauses_s = pauses_s()
        self._is_failing = False
        self._first_pause_s = 0.0

    def check_access(self) -> str | None:
        """What is wrong with the token or the patient, if the service is there to say."""
        try:
            self._client.send(self._patient_id, [])
        except Unavailable as error:
            self._first_pause_s = min(error.retry_after_s or 0.0, _LONGEST_RETRY_AFTER_S)
        except ClientError as error:
            return None if error.status in _FINAL else self._in_words(error)
        return None

    def report(self, device: str, battery_percent: float | None, packet_loss: float | None) -> None:
        self._health[device] = battery_percent, packet_loss

    def run(self, stop: threading.Event, sleep: Callable[[float], object] | None = None) -> None:
        """Send until `stop` is set, and then for as long as the service takes what is left."""
        sleep = sleep or stop.wait
        sleep(self._first_pause_s)
        while True:
            is_stopping = stop.is_set()
            if is_stopping and self._is_failing:
                return
            try:
                has_sent = self._send_one()
            except ClientError as error:
                self._is_failing = True
                self._notices.warn(f"{self._in_words(error)} Samples wait on disk.")
                asked_s = error.retry_after_s if isinstance(error, Unavailable) else None
                sleep(max(next(self._pauses_s), min(asked_s or 0.0, _LONGEST_RETRY_AFTER_S)))
                continue
            if has_sent and self._is_failing:
                self._is_failing, self._pauses_s = False, pauses_s()
                self._notices.all_clear("The service is back.")
            if not has_sent:
                if is_stopping:
                    return
                sleep(_IDLE_S)

    def _send_one(self) -> bool:
        if self._health:
            device, health = self._health.popitem()
            try:
                self._client.report_device(self._patient_id, device, *health)
            except Refused as error:
                if error.status not in _FINAL:
                    raise
                self._notices.warn(error.detail)
            return True
        if not (oldest := self._spool.oldest()):
            return False
        path, batch = oldest
        try:
            for warning in self._client.send_encoded(self._patient_id, batch):
                self._notices.warn(warning)
        except Refused as error:
            if error.status not in _FINAL:
                raise
            kept = self._spool.set_aside(path)
            self._notices.warn(f"A batch was refused ({error.detail}) and is kept in {kept.parent}.")
        else:
            self._spool.remove(path)
        return True

    def _in_words(self, error: ClientError) -> str:
        if isinstance(error, NotAuthorized):
            return (
                f"The service does not accept the token for patient {self._patient_id}; "
                "give an ingest token that was made for that patient."
            )
        if error.status == HTTPStatus.NOT_FOUND:
            return f"The service has no patient {self._patient_id}; check the URL, or create the patient."
        return error.detail
