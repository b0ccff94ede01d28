"""Exits with 0 while the service in this container can take batches."""

import http.client
import os
import ssl
import sys

port = int(os.environ.get("GAITSTREAM_PORT") or 8000)
connection = http.client.HTTPConnection("127.0.0.1", port, timeout=8)
if os.environ.get("GAITSTREAM_TLS_CERT"):
    context = ssl.create_default_context()  # the certificate names the host, not loopback
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection = http.client.HTTPSConnection("127.0.0.1", port, timeout=8, context=context)
try:
    connection.request("GET", "/healthz")
    sys.exit(connection.getresponse().status != 200)
except OSError as error:
    sys.exit(str(error))
