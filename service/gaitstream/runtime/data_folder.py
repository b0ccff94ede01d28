"""A hub's data folder: its lock, its admin token and its private files."""

import os
import tempfile
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from gaitstream.settings import CannotStart
from gaitstream.store.tables.tokens import new_secret

TOKEN_FILE = "admin-token"


class InUse(CannotStart):
    pass


def make(folder: Path) -> None:
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise CannotStart(f"{folder} cannot be made ({error.strerror}); give another --data-dir.") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder, since only one process may run the pipeline on it. The lock dies with its process."""
    make(folder)
    lock = filelock.FileLock(folder / "lock", mode=0o600)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InUse(
            f"Another gaitstream is already using {folder}; stop it, or give another --data-dir."
        ) from None
    except OSError as error:
        raise CannotStart(f"{folder} cannot be written to ({error.strerror}).") from None
    try:
        yield
    finally:
        lock.release()


def admin_token(folder: Path) -> str:
    """The admin token in the folder. One is made if there is none."""
    path = folder / TOKEN_FILE
    if path.exists() and (content := path.read_bytes()):
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        if token := content.decode(encoding, "replace").strip():
            if not all("!" <= character <= "~" for character in token):
                raise CannotStart(f"{path} must hold one token, with no spaces; delete it to get a new one.")
            return token
    token = new_secret()
    path.unlink(missing_ok=True)
    with new_private_file(path) as draft:
        draft.write_text(token + "\n")
    return token


@contextmanager
def new_private_file(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a draft, readable by its owner alone, that takes the name once it is whole and on disk."""
    if path.exists() and not (overwrite and path.is_file()):
        raise CannotStart(f"{path} already exists; give the name of a new file.")
    if not path.parent.is_dir():
        raise CannotStart(f"There is no folder {path.parent}; make it first.")
    descriptor, name = tempfile.mkstemp(prefix=".draft-", dir=path.parent)
    draft = Path(name)
    try:
        try:
            yield draft
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


async def write_private_file(path: Path, parts: AsyncIterable[bytes], overwrite: bool) -> None:
    if path.is_file() and not overwrite:
        raise CannotStart(f"{path} already exists; give the name of a new file, or --overwrite.")
    with new_private_file(path, overwrite) as draft, draft.open("wb") as output:
        async for part in parts:
            output.write(part)
