"""Mail, to a real SMTP server on loopback."""

import ssl
from contextlib import contextmanager
from email import message_from_bytes, policy
from urllib.parse import quote

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.notify.mail import Mail, MailServer
from gaitstream.settings import CannotStart, read_settings
from gaitstream.store.tables.patients import Profile
from gaitstream_client import Client
from tests.inprocess import count, opened, report_of, walked
from tests.patient import Patient
from tests.replay import SHORT_DAYS, alerts, live, walk
from tests.samples import simulated
from tests.server import Server, eventually, free_port, gaitstream

pytestmark = pytest.mark.anyio

SENDER, PUBLIC_URL = "gait@example.org", "https://gait.example.org/study"


class Inbox(list):
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"


@contextmanager
def listening(port, **options):
    controller = Controller(inbox := Inbox(), "127.0.0.1", port, server_hostname="localhost", **options)
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
async def sqlite(tmp_path):
    async with opened(tmp_path / "test.sqlite") as store:
        yield store


async def fall_silent(store, id="p1"):
    await walked(store, simulated(20), id)
    store.clock.now_ms += 4 * DAY_MS
    await report_of(store, id)


async def send(store, url):
    await Mail(store, MailServer.at(url), SENDER, PUBLIC_URL).deliver()


def test_a_clinician_is_mailed_a_new_alert_once_with_the_patient_the_kind_and_a_link(tmp_path, port):
    env = {"SMTP_URL": f"smtp://127.0.0.1:{port}", "MAIL_FROM": SENDER, "PUBLIC_URL": PUBLIC_URL}
    env = SHORT_DAYS | {f"GAITSTREAM_{name}": value for name, value in env.items()}
    with listening(port) as inbox, Server(tmp_path, env) as server, server.http() as http:
        with Client(server.url, server.admin_token) as admin:
            admin.create_token("clinician", email="ward4@example.org")
        flags = "--email", "ward5@example.org", "--data-dir", tmp_path
        assert not gaitstream("tokens", "create", "clinician", *flags).returncode
        assert [each["email"][:5] for each in http.get("/tokens").json()["tokens"]] == ["ward4", "ward5"]
        patient = live(Patient(http, "p1").put(), [walk(1.2)] * 9 + [walk(0.9)] * 7, 1)
        (alert,) = alerts(patient)
        patient.post(f"alerts/{alert['id']}/acknowledge").raise_for_status()
        alerts(live(patient, [walk(0.8)]))
        eventually(lambda: server.metric('gaitstream_mails_total{outcome="delivered"}') >= 2)
        server.stop()
    assert sorted(to for to, _ in inbox) == [["ward4@example.org"], ["ward5@example.org"]]
    _, mail = inbox[0]
    assert (mail["From"], mail["Subject"]) == (SENDER, "gaitstream: Slowing, patient p1")
    assert f"{PUBLIC_URL}/#/patients/p1/alerts" in mail.get_content()


async def test_mail_waits_for_a_server_that_is_down_and_goes_only_to_those_who_reach_the_patient(store, port):
    patient, other = [await store.patients.put(id, Profile("UTC", site="Rome")) for id in ("p1", "p2")]
    raised_ms = store.clock() + 4 * DAY_MS
    terms = {
        "everywhere": {},
        "rome": {"site": "Rome"},
        "own": {"patient_key": patient.key},
        "unknown": {},
        "oslo": {"site": "Oslo"},
        "another": {"patient_key": other.key},
        "expired": {"expires_ms": raised_ms},
        "expiring": {"expires_ms": raised_ms + HOUR_MS},
        "revoked": {},
    }
    for name, own in [("rome", {}), *terms.items()]:
        id, _ = await store.tokens.create(
            "clinician", **{"patient_key": None} | own, email=f"{name}@example.org"
        )
    await fall_silent(store)
    for _ in range(3):
        await send(store, url := f"smtp://127.0.0.1:{port}")
        store.clock.now_ms += HOUR_MS // 4
    await store.tokens.revoke(id)
    store.clock.now_ms = raised_ms + 2 * HOUR_MS
    with listening(port) as inbox:
        await send(store, url)
        store.clock.now_ms += HOUR_MS
        await send(store, url)
    assert sorted(to.partition("@")[0] for (to,), _ in inbox) == ["everywhere", "own", "rome"]
    store.clock.now_ms += HOUR_MS
    assert [each.recipient for each in await store.outbox.due("mail")] == ["unknown@example.org"]


@pytest.mark.parametrize(
    "id",
    [
        "p1\u2028Bcc: x@example.org",
        "p1\x85Bcc: x@example.org",
        "=?utf-8?q?=0D=0ABcc:_x@example.org?=",
        "Bcc: x@example.org",
        "<b>p#1?",
        "患者 1",
    ],
)
async def test_an_id_stays_text_and_never_becomes_a_header(sqlite, port, id):
    await sqlite.tokens.create("clinician", None, email="ward4@example.org")
    await fall_silent(sqlite, id)
    with listening(port) as inbox:
        await send(sqlite, f"smtp://127.0.0.1:{port}")
    ((to, mail),) = inbox
    assert (to, mail["Bcc"], mail.get_content_type()) == (["ward4@example.org"], None, "text/plain")
    assert mail["Subject"] == "gaitstream: Nothing worn" + f", patient {id}" * (id == "患者 1")
    assert f"Patient: {id}" in mail.get_content()
    assert f"/#/patients/{quote(id, safe='')}/alerts" in mail.get_content()


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
@pytest.mark.filterwarnings("ignore:.*(login_data|Requiring AUTH)")
async def test_a_password_goes_by_tls_and_only_to_a_server_that_is_trusted(
    sqlite, port, scheme, tmp_path, monkeypatch
):
    authority, context, logins = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    authority.issue_cert("127.0.0.1").configure_cert(context)

    def authenticator(server, session, envelope, mechanism, login):
        logins.append((login.login, login.password))
        return AuthResult(success=True)

    tls = (
        {"tls_context": context} if scheme == "smtp" else {"ssl_context": context, "auth_require_tls": False}
    )
    await sqlite.tokens.create("clinician", None, email="ward4@example.org")
    await fall_silent(sqlite)
    with listening(port, authenticator=authenticator, auth_required=True, **tls) as inbox:
        await send(sqlite, url := f"{scheme}://gait%40example.org:p%2Fss@127.0.0.1:{port}")
        assert (logins, inbox) == ([], [])
        authority.cert_pem.write_to_path(tmp_path / "authority.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        sqlite.clock.now_ms += HOUR_MS
        await send(sqlite, url)
    assert (logins, len(inbox)) == ([(b"gait@example.org", b"p/ss")], 1)


async def test_a_relay_on_this_machine_needs_no_certificate_that_anyone_trusts(sqlite, port):
    trustme.CA().issue_cert("hub").configure_cert(
        context := ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    )
    await sqlite.tokens.create("clinician", None, email="ward4@example.org")
    await fall_silent(sqlite)
    with listening(port, tls_context=context) as inbox:
        await send(sqlite, f"smtp://127.0.0.1:{port}")
    assert len(inbox) == 1


async def test_a_channel_that_is_not_set_up_keeps_only_what_was_once_tried(store, port):
    await store.tokens.create("clinician", None, email="ward4@example.org")
    await fall_silent(store)
    await send(store, f"smtp://127.0.0.1:{port}")
    await fall_silent(store, "p2")
    assert await count(store, "notifications") == 4
    assert [await store.outbox.discard_untried(each) for each in ("mail", "webhook", "mail")] == [1, 2, 0]
    assert [b"p1" in each.body for each in await store.outbox.due("mail")] == [True]
    assert await count(store, "notifications") == 1


@pytest.mark.parametrize(
    "terms",
    [
        {"scope": "read", "email": "ward4@example.org"},
        {"scope": "clinician", "email": "ward4"},
        {"scope": "clinician", "email": "a@example.org, b@example.org"},
        {"scope": "clinician", "email": "a@example.org\r\nBcc: b@example.org"},
    ],
)
def test_an_address_is_one_plain_address_and_a_clinicians(hub, terms):
    with hub.http() as http:
        refused = http.post("/tokens", json=terms)
    assert (refused.is_client_error, refused.json()["field"]) == (True, "email")


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"smtp_url": "http://me:secret@localhost"}, "SMTP_URL: give smtp://"),
        ({"smtp_url": "smtp://me:secret@localhost:port"}, "SMTP_URL: give smtp://"),
        ({"mail_from": None}, "needs GAITSTREAM_MAIL_FROM"),
        ({"mail_from": "gait"}, "MAIL_FROM: give one plain address"),
        ({"public_url": None}, "needs GAITSTREAM_PUBLIC_URL"),
        ({"public_url": f"{PUBLIC_URL}/#/"}, "PUBLIC_URL: give the dashboard's address alone"),
    ],
)
def test_a_wrong_setting_is_named_and_the_password_is_not(wrong, words):
    with pytest.raises(CannotStart, match=words) as raised:
        read_settings(
            **{"smtp_url": "smtp://localhost", "mail_from": SENDER, "public_url": PUBLIC_URL} | wrong
        )
    assert "secret" not in str(raised.value)
