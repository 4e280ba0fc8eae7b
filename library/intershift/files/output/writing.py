"""Write results, as a stream of chunks or as a file that appears only when it is complete."""

import os
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from intershift.errors import InvalidInstance, quote, suggest
from intershift.files.formats import FORMATS, output_format
from intershift.files.output.delimited import csv_chunks
from intershift.files.output.losses import Warn, log_warning
from intershift.files.output.replacing import replace_file
from intershift.files.output.results import Result
from intershift.files.output.rows import tables
from intershift.files.parquet import require_pyarrow
from intershift.files.source.blocks import GZIP_WINDOW

_CHUNK_BYTES = 1 << 16


def stream(results: Iterable[Result], format: str, *, warn: Warn = log_warning) -> Iterator[bytes]:
    """The results, which must be in the order they were read, in one of the `FORMATS`.

    As `json`, one result is an object and any other number of them an array. `warn` is told what the
    format cannot hold; by default that is logged.
    """
    if format not in FORMATS:
        raise InvalidInstance(f"{quote(format)} is unknown; {suggest(format, FORMATS)}", "format")
    if format == "jsonl":
        return _gathered(result.to_json() + b"\n" for result in results)
    if format == "json":
        return _gathered(_json_pieces(map(Result.to_json, results)))
    if format == "xlsx":
        from intershift.files.output.workbook import xlsx_chunks

        return xlsx_chunks(tables(results))
    if format == "parquet":
        require_pyarrow()
        from intershift.files.output.parquet import parquet_chunks

        return parquet_chunks(tables(results))
    if format == "ics":
        from intershift.files.output.calendar import ics_chunks

        return _gathered(ics_chunks(results, warn))
    if format in ("srt", "vtt"):
        from intershift.files.output.subtitles import subtitle_chunks

        return _gathered(subtitle_chunks(results, format, warn))
    return _gathered(csv_chunks(tables(results), "\t" if format == "tsv" else None))


def write(results: Iterable[Result], path: str | os.PathLike[str]) -> None:
    """Write the format that the extension names. If anything fails, an existing file stays as it was."""
    save(stream(results, output_format(path)), path)


def save(chunks: Iterable[bytes], path: str | os.PathLike[str]) -> None:
    """As `write`, for what `stream` or `rewrite` gives."""
    replace_file(gzipped(chunks) if os.fspath(path).lower().endswith(".gz") else chunks, path)


def gzipped(chunks: Iterable[bytes], level: int = zlib.Z_DEFAULT_COMPRESSION) -> Iterator[bytes]:
    compressor = zlib.compressobj(level, wbits=GZIP_WINDOW)
    yield from map(compressor.compress, chunks)
    yield compressor.flush()


def _json_pieces(lines: Iterator[bytes]) -> Iterator[bytes]:
    first = list(islice(lines, 2))
    if len(first) == 1:
        yield first[0] + b"\n"
        return
    yield b"["
    for number, line in enumerate(chain(first, lines)):
        yield (b",\n" if number else b"\n") + line
    yield b"\n]\n"


def _gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    if chunk:
        yield bytes(chunk)
