"""How commands report: plain sentences on standard error, and exit status 1 for a failure."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from gaitstream.samples.errors import BadInput
from gaitstream.settings import CannotStart


def printable(text: str) -> str:
    """Replace control characters, since users' text must not steer the terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)


def tell(message: str) -> None:
    typer.echo(printable(message), err=True)


@contextmanager
def plain_failure(*kinds: type[Exception]) -> Iterator[None]:
    expected: tuple[type[Exception], ...] = (BadInput, CannotStart, OSError, *kinds)
    try:
        yield
    except expected as error:
        tell(f"Error: {error}")
        raise typer.Exit(1) from None
