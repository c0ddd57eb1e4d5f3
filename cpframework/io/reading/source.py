"""Fetch a file's bytes, unpack them within the size limits, and decode text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cpframework.errors import InputError

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

MAX_BYTES = 2 * 2**30
MAX_COLUMNS = 100_000
_CHUNK = 2**22
_KEEP_UNCHECKED = 2**28
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_bytes(size: int) -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(
            f"The data take more than the limit of {MAX_BYTES:,} bytes, unpacked. "
            "Split the file, or keep only the columns that you need."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table that would pass `MAX_BYTES` once its short rows are padded."""
    if 8 * rows * columns > MAX_BYTES:
        raise InputError(
            f"The table spans {rows:,} rows and {columns:,} columns, which is over the limit of "
            f"{MAX_BYTES // 8:,} cells. Remove stray cells and unused columns, or split the file."
        )


def check_columns(count: int) -> None:
    """Refuse more than `MAX_COLUMNS`."""
    if count > MAX_COLUMNS:
        raise InputError(
            f"The table has {count:,} columns; the limit is {MAX_COLUMNS:,}. Give --transpose if "
            "each row is a series, or write it in long form and give --by."
        )


def check_rows(count: int) -> None:
    """Refuse more rows than a series may have points."""
    from cpframework.inputs import prepare as inputs

    if count > inputs.MAX_POINTS:
        raise InputError(f"The file has more than the limit of {inputs.MAX_POINTS:,} rows.")


@contextmanager
def engine(what: str) -> Iterator[None]:
    """Put the errors of a library that reads one format in the user's terms."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{what} files need the files extra: pip install 'cpframework[files]'."
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each has errors of its own for a damaged file
        raise InputError(
            f"The {what} file is damaged, locked or of another type: {error}"
        ) from error


def load(source: Source) -> bytes | str:
    """The unpacked content of a path, of an open file, or of standard input for ``"-"``."""
    try:
        content = _fetch(source)
    except OSError as error:
        raise InputError(f"Cannot read {str(source)!r}: {error.strerror or error}.") from error
    except UnicodeError as error:
        raise InputError(f"Cannot decode the open file ({error}). Open it as binary.") from error
    if isinstance(content, str):
        return content
    try:
        return _unpack(content)
    except _DAMAGE as error:
        raise InputError(f"The packed file is damaged, cut short or locked: {error}.") from error


def _fetch(source: Source) -> bytes | str:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed.")
        return _drain(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        if re.match(r"\w\w+://", str(source)):
            raise InputError(f"{str(source)!r} is an address. Download the file first.")
        path = Path(os.path.expanduser(source))
        check_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            return stream.read() if path.is_file() else _drain(stream)
    if not hasattr(source, "read"):
        raise InputError(f"Expected a path or an open file, not {type(source).__name__}.")
    return _drain(source)


def _chunks(stream: IO[Any] | io.BufferedIOBase) -> Iterator[Any]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_bytes(size)
        yield chunk


def _drain(stream: IO[Any] | io.BufferedIOBase) -> bytes | str:
    chunks = list(_chunks(stream))
    return ("" if chunks and isinstance(chunks[0], str) else b"").join(chunks)


def _unpack(data: bytes) -> bytes:
    stream = _open_packed(data)
    if stream is None:
        return data
    with stream:
        start = stream.read(_KEEP_UNCHECKED)
        check_bytes(len(start))
        if len(start) < _KEEP_UNCHECKED:
            return start
        # Measure a large file before keeping it, so that one over the limit fills no memory.
        del start
        stream.seek(0)
        for _ in _chunks(stream):
            pass
        stream.seek(0)
        return stream.read()


def _open_packed(data: bytes) -> IO[bytes] | io.BufferedIOBase | None:
    """The unpacked stream, going by content and not by name. A workbook stays whole."""
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if re.match(rb"BZh\d1AY&SY", data):
        return bz2.BZ2File(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(io.BytesIO(data))
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if "[Content_Types].xml" in names or "mimetype" in names:
        return None
    if len(names) != 1:
        raise InputError(f"The archive holds {len(names)} files. Unpack it and name one of them.")
    return archive.open(names[0])


def as_utf8(content: bytes | str, encoding: str | None, notes: list[str]) -> bytes:
    """Text as UTF-8 with no byte-order mark, and with lines that end in a line feed."""
    if isinstance(content, str):
        data = content.encode(errors="replace")
    elif encoding := encoding or _marked_encoding(content):
        data = _decode(content, encoding).encode(errors="replace")
    elif content.isascii() or _is_utf8(content):
        data = content
    else:
        data = content.decode("cp1252", errors="replace").encode()
        notes.append(
            "The file is not UTF-8, and was read as Windows-1252. "
            "If names look wrong, give --encoding (cp1250, cp1251, shift_jis, ...)."
        )
    if b"\0" in data or data.startswith(b"%PDF"):
        raise InputError(
            "The file is not text, Excel or Parquet, or it is damaged. "
            "If it is text in an unusual encoding, give --encoding."
        )
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # DOS's end-of-file mark
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero that fills half of each Latin character.
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 20:
            return name
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)]
        line = before.decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"Line {line} is not {encoding} text. Give another --encoding.") from None
