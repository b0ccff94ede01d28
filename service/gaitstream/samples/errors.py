"""Why input is refused."""


class BadInput(ValueError):
    """The message gives the cause and the fix; `field` says where."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field}: {message}")
        self.field = field
        self.message = message


class TooLarge(BadInput):
    """Input past a limit on size."""


class Ahead(BadInput):
    """A time that could be right, if it is the service's clock that is wrong."""
