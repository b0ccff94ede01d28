import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from gaitstream.clock import DAY_MS, now_ms
from gaitstream.notify.webhook import signed_headers, signing_key
from gaitstream.store.tables.outbox import Notification
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, simulated
from tests.server import Server, eventually

KEY = b"a key that only these two know"


class Receiver(BaseHTTPRequestHandler):
    """Fails the first delivery."""

    def do_POST(self):
        self.server.deliveries.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(500 if len(self.server.deliveries) == 1 else 204)
        self.end_headers()


def test_a_raised_flag_is_delivered_signed_and_is_retried_across_a_restart(tmp_path):
    with HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        receiver.deliveries = []
        threading.Thread(target=receiver.serve_forever, daemon=True).start()
        env = {
            "GAITSTREAM_WEBHOOK_URL": f"http://127.0.0.1:{receiver.server_port}/flags",
            "GAITSTREAM_WEBHOOK_SECRET": f"whsec_{base64.b64encode(KEY).decode()}",
            "HTTP_PROXY": "http://127.0.0.1:9",  # nothing listens there, and loopback goes direct
            "NO_PROXY": "",
        }
        with Server(tmp_path, env) as server, server.http() as api:
            patient = Patient(api, "p1").put()
            for day in range(14):
                gait = {"start_ms": MORNING_MS + day * DAY_MS, "speed_mps": 1.2 if day < 7 else 0.9}
                patient.send(batch(simulated(65, rate_hz=25, **gait)))
            change = patient.settled().get("daily-speed")["change"]
            assert change == api.get("/patients").json()["patients"][0]["change"]
            eventually(lambda: receiver.deliveries)
            server.kill()
            server.start()
            eventually(lambda: len(receiver.deliveries) == 2)
        receiver.shutdown()

    (failed, _), (headers, body) = receiver.deliveries
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    assert (
        headers["webhook-signature"]
        == "v1," + base64.b64encode(hmac.digest(KEY, signed, hashlib.sha256)).decode()
    )
    assert Webhook(env["GAITSTREAM_WEBHOOK_SECRET"]).verify(body, dict(headers)) == json.loads(body)
    assert headers["webhook-id"] == failed["webhook-id"]
    assert json.loads(body) == {"type": "change_flag.raised", "patient_id": "p1", "change": change}
    assert (change["state"], change["since"]) == ("raised", "2026-06-14")


@pytest.mark.parametrize("secret", ["plainsecret1", "città segreta"])
def test_the_standard_library_verifies_a_plain_secret_once_it_is_given_as_the_docs_say(secret):
    message = Notification("an-id", b'{"type": "x"}', 0, 1, None)
    headers = signed_headers(message, signing_key(secret), now_ms() // 1000)
    encoded = "whsec_" + base64.b64encode(secret.encode()).decode()
    assert signing_key(encoded) == signing_key(encoded.rstrip("=")) == secret.encode()
    for given in encoded, secret.encode():
        assert Webhook(given).verify(message.body, headers) == {"type": "x"}
    with pytest.raises((WebhookVerificationError, ValueError)):
        Webhook(secret).verify(message.body, headers)
