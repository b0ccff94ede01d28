"""One patient, over plain HTTP."""

from urllib.parse import quote

import orjson

from tests.server import eventually


class Patient:
    def __init__(self, http, id):
        self.http, self.id, self.path = http, id, f"/patients/{quote(id, safe='')}"

    def put(self, timezone="UTC", **settings):
        self.http.put(self.path, json={"timezone": timezone, **settings}).raise_for_status()
        return self

    def token(self, scope):
        return (
            self.http.post("/tokens", json={"scope": scope, "patient_id": self.id}).raise_for_status().json()
        )

    def post(self, route, **request):
        return self.http.post(f"{self.path}/{route}", **request)

    def send(self, *batches):
        for batch in batches:
            content = orjson.dumps(batch, option=orjson.OPT_SERIALIZE_NUMPY)
            self.post("batches", content=content).raise_for_status()
        return self

    def get(self, route, **query):
        """As the client does, it asks again while the answer waits for days to be remade."""

        def whole():
            answer = self.http.get(f"{self.path}/{route}", params=query).raise_for_status().json()
            return answer.get("up_to_date", True) and answer

        return eventually(whole)

    def settled(self):
        eventually(lambda: self.get("status")["pending_windows"] == 0)
        return self

    def day(self, date="2026-06-01"):
        return self.settled().get("daily-speed", **{"from": date, "to": date})["days"][0]

    def results(self):
        pages = [self.settled().get("windows")]
        while pages[-1]["next"]:
            pages.append(self.get("windows", cursor=pages[-1]["next"]))
        return {
            "windows": [window for page in pages for window in page["windows"]],
            "walks": self.get("walks")["walks"],
            "days": self.get("daily-speed")["days"],
        }
