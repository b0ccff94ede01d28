"""Decodes bytes to whole lines of text, whatever the encoding and the line ends."""

import codecs
import io
from collections.abc import Iterator

from gaitstream.files.source_file import BadFile, SourceFile

# Far beyond any row of samples; a file with no line ends must not fill the memory.
_MAX_LINE_CHARS = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_BINARY = (b"\xd0\xcf\x11\xe0", b"SQLite format", b"%PDF", b"PK\x03\x04")
_WESTERN = "gaitstream-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Decode stray bytes as Windows-1252. A wrong guess can change a name or a unit sign, but no digit."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def is_text(head: bytes) -> bool:
    if head.startswith(tuple(mark for mark, _ in _MARKS)):
        return True
    return not head.startswith(_BINARY) and len(head.translate(None, _CONTROLS)) >= 0.98 * len(head)


def decoded_blocks(source: SourceFile, block_bytes: int) -> Iterator[str]:
    """Yield the file's text, with every line end as a newline."""
    decoder = None
    for block in source.read(block_bytes):
        decoder = decoder or io.IncrementalNewlineDecoder(_decoder(block), translate=True)
        yield _clean(decoder.decode(block))
    if decoder:
        yield _clean(decoder.decode(b"", final=True))


def text_blocks(source: SourceFile, block_bytes: int) -> Iterator[str]:
    """Yield the file in blocks of whole lines, each line ending in a newline."""
    rest = ""
    for block in decoded_blocks(source, block_bytes):
        end = block.rfind("\n") + 1
        lines, rest = (rest + block[:end], block[end:]) if end else ("", rest + block)
        if len(rest) > _MAX_LINE_CHARS:
            raise source.fault(
                f"A line is longer than {_MAX_LINE_CHARS:,} characters, so this is not CSV.", kind=BadFile
            )
        if lines:
            yield lines
    if rest:
        yield rest + "\n"


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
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
        if stray in text:  # many times faster than a replacement that finds nothing
            text = text.replace(stray, "")
    return text
