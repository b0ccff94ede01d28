"""The result of an analysis, as a program or a notebook sees it."""

from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from gaitstream.analysis.arrow_tables import export_table, window_table
from gaitstream.analysis.findings import Findings
from gaitstream.analysis.summary import DAY_HEADINGS, INTERVAL_KEY, day_cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DAYS_SHOWN, _MOST_NOTES_SHOWN, _LONGEST_NOTE = 14, 8, 300


class Analysis:
    """One person's days, walks and windows, as `pyarrow.Table`s, with notes and a picture.

    In a recording with no dates, `date` and `start` are null, and `start_ms` is its own time.
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @cached_property
    def days(self) -> Any:
        """A row for each day, with the columns of `days.csv`."""
        return export_table(self._findings, "days.csv")

    @cached_property
    def walks(self) -> Any:
        """A row for each walk, with the columns of `walks.csv`."""
        return export_table(self._findings, "walks.csv")

    @cached_property
    def windows(self) -> Any:
        """A row for each 5 s, with its activity, its speed, and what each device saw."""
        return window_table(self._findings)

    @property
    def notes(self) -> list[str]:
        """Sentences on what was assumed, what was left out and what is in doubt."""
        return list(self._findings.notes)

    def plot(self) -> "Figure":
        """Draw a row for each day, with wear, activity and walks, beside the day's speed."""
        # Matplotlib takes longer to load than a short recording takes to analyse.
        from gaitstream.analysis.picture import draw

        return draw(self._findings)

    def __repr__(self) -> str:
        rows = [DAY_HEADINGS, *self._shown_days()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, *self._sentences()])

    def _repr_html_(self) -> str:
        head = "".join(f"<th>{escape(cell)}</th>" for cell in DAY_HEADINGS)
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in self._shown_days())
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        below = "".join(f"<p>{escape(sentence)}</p>" for sentence in self._sentences())
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{below}</div>'

    def _shown_days(self) -> list[tuple[str, ...]]:
        return [day_cells(day) for day in self._findings.own_days()[:_MOST_DAYS_SHOWN]]

    def _sentences(self) -> list[str]:
        days, notes = len(self._findings.days), self.notes
        sentences = [f"Walks: {len(self._findings.walks):,}. {INTERVAL_KEY}"]
        if days > _MOST_DAYS_SHOWN:
            sentences.append(f"These are the first {_MOST_DAYS_SHOWN} of {days:,} days; .days has all.")
        for note in notes[:_MOST_NOTES_SHOWN]:
            text = "".join(each if each.isprintable() else "?" for each in note[:_LONGEST_NOTE])
            sentences.append(f"Note: {text}{'…' * (len(note) > _LONGEST_NOTE)}")
        if len(notes) > _MOST_NOTES_SHOWN:
            sentences.append(
                f"These are the first {_MOST_NOTES_SHOWN} of {len(notes):,} notes; .notes has all."
            )
        return sentences
