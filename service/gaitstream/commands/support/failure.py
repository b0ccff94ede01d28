"""How commands fail: one plain sentence, and exit status 1."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from gaitstream.samples.errors import BadInput
from gaitstream.settings import CannotStart


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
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
