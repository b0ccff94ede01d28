"""Reads `recordings.csv`, as a program or a spreadsheet saved it."""

import codecs
import csv
import io
import math
from pathlib import Path
from typing import NamedTuple

from gaitstream_training.errors import TrainingError

REQUIRED = ("person", "recording", "file", "devices", "rate_hz", "activity")
# Wide enough for anyone who walks, and narrow enough to catch km/h, centimetres and milliseconds.
RANGES = {
    "rate_hz": (10, 500),
    "start_s": (0, math.inf),
    "end_s": (0, math.inf),
    "speed_mps": (0, 7),
    "distance_m": (0, math.inf),
    "stride_time_s": (0.3, 5),
    "steps": (0, math.inf),
    "height_m": (0.8, 2.5),
    "leg_length_m": (0.3, 1.5),
}
COLUMNS = (*REQUIRED, "carried", "detail", "pace", *RANGES)


class Row(NamedTuple):
    place: str  # file and line, for messages
    cells: dict[str, str]

    def text(self, column: str) -> str:
        value = self.cells.get(column, "")
        if not value and column in REQUIRED:
            raise TrainingError(f"{self.place}: {column} is empty.")
        return value

    def number(self, column: str) -> float:
        """NaN where the cell is empty."""
        text = self.text(column)
        if not text:
            return math.nan
        try:
            value = float(text)
        except ValueError:
            raise TrainingError(f"{self.place}: {column} is {text!r}; write a number such as 1.25.") from None
        low, high = RANGES[column]
        if not low <= value <= high:
            raise TrainingError(f"{self.place}: {column} is {text}, outside {low} to {high}; check the unit.")
        return value


def read_rows(path: Path) -> list[Row]:
    text = _decode(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in line]) for line in reader]
        except csv.Error:
            continue
        for index, (_, cells) in enumerate(lines):
            header = [cell.lower() for cell in cells]
            if "person" in header and len(header) > 1:
                return _rows(path, header, lines[index + 1 :])
    raise TrainingError(f"{path} has no header line with the columns {', '.join(REQUIRED)}.")


def _rows(path: Path, header: list[str], lines: list[tuple[int, list[str]]]) -> list[Row]:
    if missing := [column for column in REQUIRED if column not in header]:
        raise TrainingError(f"{path} lacks the column {', '.join(missing)}.")
    if twice := [column for column in COLUMNS if header.count(column) > 1]:
        raise TrainingError(f"{path} has the column {twice[0]} twice.")
    rows = []
    for number, cells in lines:
        if any(cells[len(header) :]):
            raise TrainingError(
                f"{path}, line {number}: more cells than the header; quote any comma in a cell."
            )
        if any(cells):
            rows.append(Row(f"{path}, line {number}", dict(zip(header, cells, strict=False))))
    return rows


def _decode(path: Path) -> str:
    try:
        data = path.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise TrainingError(f"{path} is not UTF-8; save it as CSV UTF-8.") from None
    except OSError as error:
        raise TrainingError(f"{path} cannot be read: {error.strerror}.") from None
