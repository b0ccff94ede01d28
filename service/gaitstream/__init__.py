"""Daily-life walking speed from a phone, a watch, a trunk sensor and shoes.

`analyze`, `Analysis` and `InputError` are public. Every module is internal.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gaitstream.analysis.function import InputError, analyze
    from gaitstream.analysis.result import Analysis

__all__ = ["Analysis", "InputError", "analyze"]


def __getattr__(name: str) -> object:
    """Load a public name on first use, so that every command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gaitstream.analysis import function

    with function.environment_kept():
        from gaitstream.analysis import result

    return getattr(result if name == "Analysis" else function, name)


def __dir__() -> list[str]:
    return __all__
