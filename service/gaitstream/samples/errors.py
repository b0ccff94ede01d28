"""The errors by which input is refused."""


class BadInput(ValueError):
    """Input that is refused. The message gives the cause and the fix, and `field` says where."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field}: {message}")
        self.field = field
        self.message = message

    def __reduce__(self) -> tuple[type["BadInput"], tuple[str, str]]:
        return type(self), (self.field, self.message)


class TooLarge(BadInput):
    """Input past a limit on size."""


class Ahead(BadInput):
    """A time in the future, which could be right if it is the service's clock that is wrong."""
