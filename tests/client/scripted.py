"""An HTTP server on loopback that gives set answers, for faults that the real service will not show."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

STORED = (200, {}, {"warnings": []})


@contextmanager
def scripted(*answers):
    """Each answer is a status, headers and a body. After them, `then` answers every request."""
    script = SimpleNamespace(answers=list(answers), then=STORED, requests=[])

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers, document = script.answers.pop(0) if script.answers else script.then
            script.requests.append(
                SimpleNamespace(path=self.path, headers=self.headers, body=body, status=status)
            )
            content = document if isinstance(document, bytes) else json.dumps(document).encode()
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(content)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        script.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield script
        finally:
            server.shutdown()
