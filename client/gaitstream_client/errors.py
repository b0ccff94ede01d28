"""What can go wrong, sorted by what the caller should do about it."""


class ClientError(Exception):
    """Any failure of the client. `detail` is the service's own explanation, where it gave one."""

    def __init__(self, detail: str, status: int | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.status = status


class InvalidStream(ClientError):
    """A stream cannot be packed. Nothing was sent."""


class Refused(ClientError):
    """The service said no, and would say no again to the same request."""


class NotAuthorized(ClientError):
    """The token is wrong, revoked, or not valid for this patient or action."""


class Unavailable(ClientError):
    """The service is away or busy. The same request can be sent again, after `retry_after_s` if set."""

    def __init__(self, detail: str, status: int | None = None, retry_after_s: float | None = None) -> None:
        super().__init__(detail, status)
        self.retry_after_s = retry_after_s
