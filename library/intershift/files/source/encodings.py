"""Text in the encodings that editors and spreadsheets save."""

import codecs
import re

from intershift.errors import InvalidFile, quote
from intershift.files.source.blocks import Blocks, peek

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE_BYTES = 512
# Western text has its accented letters among plain ones. Other scripts give long runs of high bytes,
# Japanese kana every second one, and some use the five bytes that Windows-1252 lacks.
_OTHER_SCRIPT = re.compile(
    r"(?![äöüÄÖÜßàçéèê]{4})[\xa1-\xff]{4}|[\x82\x83][@-\xf6][\x82\x83]|[\x81\x8d\x8f\x90\x9d]".encode(
        "cp1252"
    )
)
_DECLARES_LATIN = re.compile(rb"(?i)\s*<\?xml[^>]{0,100}iso-8859-1\b")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def as_utf8(blocks: Blocks, encoding: str | None) -> tuple[Blocks, bool]:
    """Recode a stream whose encoding is marked or named, and say whether it was."""
    head, blocks = peek(blocks, _SAMPLE_BYTES)
    encoding = _marked_encoding(head[:_SAMPLE_BYTES]) or encoding
    return (blocks, False) if encoding is None else (_recode(blocks, encoding), True)


def decode(content: bytes) -> tuple[str, str]:
    """Read UTF-8 or else Windows-1252, and say which.

    XML that declares Latin-1 may have its other bytes too.
    """
    try:
        return content.decode(), "utf-8"
    except UnicodeDecodeError as error:
        line = 1 + content.count(b"\n", 0, error.start)
    if _UTF8_LETTER.search(content) or _OTHER_SCRIPT.search(content):
        if _DECLARES_LATIN.match(content):
            return content.decode("latin-1"), "latin-1"
        raise InvalidFile(
            "the text is neither UTF-8 nor Windows-1252 throughout; "
            f"name its encoding with --encoding{_likely_encoding(content)}",
            place=f"line {line}",
        )
    return content.decode("cp1252"), "cp1252"


def exact_text(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with its byte-order mark, and the encoding that makes the same bytes of it."""
    encoding = _marked_encoding(content[:_SAMPLE_BYTES]) or encoding
    if encoding in ("utf-16", "utf-32"):
        encoding += "-be" if content.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)) else "-le"
    if encoding not in (None, "utf-8-sig"):
        return content.decode(encoding or ""), encoding or ""
    return decode(content)


def _likely_encoding(content: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(content[: 1 << 16]).best()
    return "" if best is None else f" (perhaps {best.encoding})"


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit and delimiter.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recode(blocks: Blocks, encoding: str) -> Blocks:
    # What follows a UTF-8 mark is checked later, where a fault can be given its line.
    if encoding == "utf-8-sig":
        yield next(blocks).removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
        yield decoder.decode(b"", True).encode()
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        cause = f"the text is not valid {quote(encoding)} ({reason}); name its encoding with --encoding"
        raise InvalidFile(cause) from None
