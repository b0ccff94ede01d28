"""A small client of the gaitstream HTTP API."""

from gaitstream_client.batch import Stream, encode_batch
from gaitstream_client.client import Client
from gaitstream_client.errors import ClientError, InvalidStream, NotAuthorized, Refused, Unavailable

__all__ = [
    "Client",
    "ClientError",
    "InvalidStream",
    "NotAuthorized",
    "Refused",
    "Stream",
    "Unavailable",
    "encode_batch",
]
