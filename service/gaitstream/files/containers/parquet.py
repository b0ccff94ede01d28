"""Reads Parquet with named columns, as the text of a table."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from gaitstream.files.containers.unpacking import Unpacking
from gaitstream.files.source_file import SourceFile


def matches(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def members(source: SourceFile, unpacking: Unpacking) -> list[SourceFile]:
    # These are slow to load, and most files need none of them.
    import pyarrow as pa
    from pyarrow import parquet

    from gaitstream.files.containers.arrow_text import CELL_BYTES, ArrowText, rows_at_once, zone_of

    path = unpacking.on_disk(source)
    try:
        metadata, zone = parquet.read_metadata(path), zone_of(parquet.read_schema(path))
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        cells = sum(max(group.num_rows, 0) for group in groups) * metadata.num_columns
        size_bytes = max(cells * CELL_BYTES, sum(group.total_byte_size for group in groups))
    except (pa.ArrowException, OSError) as error:
        raise ValueError from error
    unpacking.spend(size_bytes)

    def opened() -> closing[ArrowText]:
        unpaid_bytes = -3 * size_bytes  # a double with all its digits takes three times the room

        def pay(more_bytes: int) -> None:
            nonlocal unpaid_bytes
            unpaid_bytes += more_bytes
            unpacking.check(max(unpaid_bytes, 0))

        return closing(ArrowText(_batches(path, rows_at_once(metadata.num_columns)), pay))

    return [replace(source, size_bytes=size_bytes, open=opened, is_packed=False, zone=zone)]


def _batches(path: Path, rows: int) -> Iterator[Any]:
    from pyarrow import parquet

    with parquet.ParquetFile(path, pre_buffer=False, buffer_size=1 << 20) as file:
        yield from file.iter_batches(rows, use_threads=False)
