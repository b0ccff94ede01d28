"""Bytes to whole lines of text, whatever the encoding and the line ends."""

import codecs
import io
from collections.abc import Iterator

from gaitstream.files.sources import Source

# Far beyond any row of samples; a file with no line ends must not fill the memory.
_MAX_LINE_CHARS = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\x1f\x8b": "This is a gzip file. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "This is a spreadsheet workbook. Save or export it as CSV.",
    b"SQLite format": "This is a database. Export the recording from the app as CSV.",
    b"PAR1": "This is a Parquet file. Save it as CSV.",
}
_WESTERN = "gaitstream-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Digits are the same in every code page, so a wrong guess can only change a name or a unit sign."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def text_blocks(source: Source, block_bytes: int) -> Iterator[str]:
    """Yield the file in blocks of whole lines, each line ending in a newline."""
    decoder = None
    rest = ""
    for block in source.read(block_bytes):
        if decoder is None:
            decoder = io.IncrementalNewlineDecoder(_decoder(source, block), translate=True)
        lines, newline, rest = (rest + decoder.decode(block)).rpartition("\n")
        if len(rest) > _MAX_LINE_CHARS:
            raise source.fault(f"A line is longer than {_MAX_LINE_CHARS:,} characters, so this is not CSV.")
        if newline:
            yield _clean(lines + newline)
    if decoder and (rest := rest + decoder.decode(b"", final=True)):
        yield _clean(rest.removesuffix("\n") + "\n")


def _decoder(source: Source, head: bytes) -> codecs.IncrementalDecoder:
    for magic, message in _NOT_TEXT.items():
        if head.startswith(magic):
            raise source.fault(message)
    if source.path.suffix.lower() == ".json":
        raise source.fault("This is JSON. Export the recording from the app as CSV.")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return codecs.getincrementaldecoder(encoding)("replace")
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2:
        return codecs.getincrementaldecoder("utf-16-le")("replace")
    if even.count(0) > len(even) / 2:
        return codecs.getincrementaldecoder("utf-16-be")("replace")
    return codecs.getincrementaldecoder("utf-8")(_WESTERN)


def _clean(text: str) -> str:
    """Drop byte-order marks (joined files have several), zero-width spaces, padding and DOS's end mark."""
    for stray in "\ufeff\u200b\x00\x1a":
        text = text.replace(stray, "")
    return text
