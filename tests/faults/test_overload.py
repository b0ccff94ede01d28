import socket
from contextlib import ExitStack

from tests.patient import Patient
from tests.server import eventually


def test_bodies_that_pile_up_are_refused_early_and_their_room_comes_back(hub):
    def stalled_upload(id):
        connection = stack.enter_context(socket.create_connection(("127.0.0.1", hub.port), timeout=30))
        head = f"POST /patients/{id}/batches HTTP/1.1\r\nHost: x\r\nAuthorization: {hub.admin_token}\r\n"
        connection.sendall(f"{head}Content-Length: {2**24}\r\n\r\n".encode() + b" " * 15 * 2**20)

    def status_of(patient):
        return patient.post("batches", content=b" " * 12 * 2**20 + b'{"streams": []}').status_code

    with hub.http() as api:
        greedy, *others, last = (Patient(api, f"overload{number}").put() for number in range(4))
        with ExitStack() as stack:
            assert any(stalled_upload(greedy.id) or status_of(greedy) == 429 for _ in range(12))
            assert status_of(last) == 200
            assert any(stalled_upload(each.id) or status_of(last) == 503 for each in others * 12)
        eventually(lambda: status_of(greedy) == status_of(last) == 200)
