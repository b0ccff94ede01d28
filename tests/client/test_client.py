import json

import pytest

from gaitstream_client import Client, ClientError, NotAuthorized, Refused, Stream, Unavailable
from tests.client.scripted import scripted

STREAMS = [Stream("phone", "acc", [1_780_300_800_000], [[0, 9.8, 0]])]


def test_a_busy_service_gets_the_same_batch_again_after_the_pause_it_asks_for():
    pauses_s = []
    answers = (429, {"Retry-After": 3}, {}), (502, {}, b"Bad gateway"), (200, {}, {"warnings": ["in g?"]})
    with scripted(*answers) as service, Client(service.url, "Bearer t\n", sleep=pauses_s.append) as client:
        assert client.send("p1", STREAMS) == ["in g?"]
    assert pauses_s == [3, pytest.approx(0.875, abs=0.125)]
    assert len({request.body for request in service.requests}) == 1
    assert service.requests[0].headers["Authorization"] == "Bearer t"


@pytest.mark.parametrize(("status", "kind"), [(401, NotAuthorized), (403, NotAuthorized), (422, Refused)])
def test_a_refusal_is_not_repeated_and_keeps_the_services_words(status, kind):
    answer = (status, {}, {"detail": "because"})
    with (
        scripted(answer) as service,
        Client(service.url, "t") as client,
        pytest.raises(kind, match="because"),
    ):
        client.send("p1", STREAMS)
    assert len(service.requests) == 1


def test_a_long_retry_after_is_left_to_the_caller():
    answer = (503, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}, {})
    with (
        scripted(answer) as service,
        Client(service.url, "t") as client,
        pytest.raises(Unavailable) as caught,
    ):
        client.status("p1")
    assert caught.value.retry_after_s > 86_400


def test_a_login_page_is_not_a_stored_batch():
    with (
        scripted((200, {}, b"<html>")) as service,
        Client(service.url, "t", retries=0) as client,
        pytest.raises(Unavailable, match="not gaitstream"),
    ):
        client.send("p1", STREAMS)


def test_pages_are_followed_under_a_path_prefix_and_ids_stay_text():
    pages = (200, {}, {"walks": [1], "next": "c"}), (200, {}, {"walks": [2], "next": None})
    with scripted(*pages) as service, Client(service.url + "/gait/", "t") as client:
        assert client.walks("é ?#", "2026-06-01") == [1, 2]
    assert service.requests[1].path == "/gait/patients/%C3%A9%20%3F%23/walks?from=2026-06-01&cursor=c"


@pytest.mark.parametrize(("url", "token"), [("127.0.0.1:8000", "t"), ("http://127.0.0.1", "a b")])
def test_a_bad_url_or_token_is_named_before_any_request(url, token):
    with pytest.raises(ClientError, match=r"URL|token"):
        Client(url, token)


def test_a_patient_is_put_with_only_the_settings_that_were_given():
    with scripted() as service, Client(service.url, "t") as client:
        client.put_patient("p1", "UTC", notes="Uses a cane", simulated=False)
    sent = json.loads(service.requests[0].body)
    assert sent == {"timezone": "UTC", "notes": "Uses a cane", "simulated": False}


@pytest.fixture
def proxy(monkeypatch):
    with scripted() as proxy:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, proxy.url)
        yield proxy


@pytest.mark.parametrize("host", ["127.0.0.1", "LocalHost", "127.1"])
def test_a_service_on_this_machine_is_reached_without_the_proxy(proxy, host):
    with scripted() as service, Client(service.url.replace("127.0.0.1", host), "t") as client:
        client.send("p1", STREAMS)
    assert (len(service.requests), proxy.requests) == (1, [])


def test_any_other_service_is_reached_through_the_proxy(proxy):
    with Client("http://127.0.0.1.invalid", "t", retries=0) as client:
        client.send("p1", STREAMS)
    assert [request.path for request in proxy.requests] == ["http://127.0.0.1.invalid/patients/p1/batches"]


def test_days_that_are_being_remade_are_asked_for_until_they_are_whole():
    answers = (200, {}, {"days": [None], "up_to_date": False}), (200, {}, {"days": [1.1]})
    with scripted(*answers) as service, Client(service.url, "t", sleep=lambda _: None) as client:
        assert client.daily_speed("p1") == {"days": [1.1]}
