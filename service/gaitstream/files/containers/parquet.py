"""Reads Parquet with named columns as CSV text, some rows at a time, so that every table's rules hold."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from gaitstream.files.containers.unpacking import Unpacking
from gaitstream.files.source_file import SourceFile

_CELLS_AT_ONCE = 200_000
_CELL_BYTES = 8  # about what a number takes, as text and in memory
_PANDAS_INDEX = "__index_level_0__"


def matches(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def members(source: SourceFile, unpacking: Unpacking) -> list[SourceFile]:
    import pyarrow as pa
    from pyarrow import parquet

    path = unpacking.on_disk(source)
    try:
        metadata = parquet.read_metadata(path)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        cells = sum(max(group.num_rows, 0) for group in groups) * metadata.num_columns
        size_bytes = max(cells * _CELL_BYTES, sum(group.total_byte_size for group in groups))
    except (pa.ArrowException, OSError) as error:
        raise ValueError from error
    unpacking.spend(size_bytes)
    return [replace(source, size_bytes=size_bytes, open=lambda: closing(_Text(path, unpacking, size_bytes)))]


class _Text:
    def __init__(self, path: Path, unpacking: Unpacking, paid_bytes: int) -> None:
        self._blocks = _blocks(path)
        self._unpacking = unpacking
        self._unpaid_bytes = -3 * paid_bytes  # a double with all its digits takes three times the room
        self._rest = b""

    def read(self, size: int, /) -> bytes:
        while len(self._rest) < size and (block := next(self._blocks, b"")):
            self._unpaid_bytes += len(block)
            self._unpacking.check(max(self._unpaid_bytes, 0))
            self._rest += block
        block, self._rest = self._rest[:size], self._rest[size:]
        return block

    def close(self) -> None:
        self._blocks.close()


def _blocks(path: Path) -> Generator[bytes, None, None]:
    import pyarrow as pa
    from pyarrow import csv, parquet, types

    try:
        with parquet.ParquetFile(path, pre_buffer=False, buffer_size=1 << 20) as file:
            fields = list(file.schema_arrow)
            rows = max(1, _CELLS_AT_ONCE // max(1, len(fields)))
            for number, batch in enumerate(file.iter_batches(rows, use_threads=False)):
                names, columns = [], []
                for field, column in zip(fields, batch.columns, strict=True):
                    name = field.name
                    if types.is_duration(field.type):
                        name, column = f"{name} ({field.type.unit})", column.cast(pa.int64())
                    elif types.is_nested(field.type) or types.is_binary(field.type):
                        column = pa.nulls(len(column), pa.string())  # so that it is named as left out
                    is_time = types.is_temporal(field.type) or types.is_floating(field.type)
                    names.append(name.replace(_PANDAS_INDEX, "time" if is_time else "index"))
                    columns.append(column)
                text = pa.BufferOutputStream()
                csv.write_csv(pa.table(columns, names), text, csv.WriteOptions(include_header=not number))
                yield text.getvalue().to_pybytes()
    except (pa.ArrowException, OSError) as error:
        raise ValueError from error
