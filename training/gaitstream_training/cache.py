"""Keeps the slow steps of training on disk, until their data or their code changes."""

import ast
import hashlib
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar, cast

Result = TypeVar("Result")


@dataclass(frozen=True)
class Cache:
    """A folder of results, or none. `key` is a digest of all that they rest on."""

    folder: Path | None = None
    key: str = ""

    def resting_on(self, *inputs: object, code: Iterable[Callable[..., object]] = ()) -> "Cache":
        """Narrow the cache to results that also rest on these inputs, and on these functions' source."""
        if not self.folder:
            return self
        modules = sorted({name for function in code for name in _imported_by(function.__module__)})
        parts = (self.key, inputs, [_source(name) for name in modules])
        return Cache(self.folder, hashlib.sha256(repr(parts).encode()).hexdigest())

    def get(self, name: str, compute: Callable[[], Result]) -> Result:
        """Read the result of that name, or compute it and put it in the place of a stale one."""
        if not self.folder:
            return compute()
        path = self.folder / f"{name}.{self.key[:20]}.pickle"
        if path.is_file():
            return cast(Result, pickle.loads(path.read_bytes()))
        result = compute()
        self.folder.mkdir(parents=True, exist_ok=True)
        for stale in self.folder.glob(f"{name}.*.pickle"):
            stale.unlink()
        unfinished = path.with_suffix(".unfinished")
        unfinished.write_bytes(pickle.dumps(result))
        unfinished.replace(path)
        return result


NO_CACHE = Cache()


def _imported_by(module: str) -> set[str]:
    """List the project's modules that one imports, directly or not, and itself."""
    found, waiting = set[str](), [module]
    while waiting:
        if (name := waiting.pop()) not in found and _source(name):
            found.add(name)
            for node in ast.walk(ast.parse(_source(name))):
                if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("gaitstream_"):
                    parts = [f"{node.module}.{alias.name}" for alias in node.names]
                    waiting += parts if all(map(_source, parts)) else [*parts, str(node.module)]
    return found


@cache
def _source(module: str) -> str:
    """Read a module's code without comments, docstrings or layout. It is empty for any other name."""
    try:
        spec = find_spec(module)
    except ModuleNotFoundError:
        return ""
    if not spec or not spec.origin:
        return ""
    tree = ast.parse(Path(spec.origin).read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body[0] = ast.Pass()
    return ast.unparse(ast.fix_missing_locations(tree))
