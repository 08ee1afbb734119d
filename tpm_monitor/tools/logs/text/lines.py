"""The lines of a text file, whatever its compression, encoding and line ends."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from functools import partial
from pathlib import Path
from typing import Any, Iterator

from ....errors import LogError, one_line
from ..log import Warnings

GZIP_MAGIC = b"\x1f\x8b"
COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")  # in text captured from a terminal
MAX_LINE = 4_000_000
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts the same
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Bytes that are not UTF-8 are most often a spreadsheet's degree or micro sign. Digits are the same in both.
codecs.register_error("tpm_windows_1252", _as_windows_1252)


class Lines:
    """Re-iterable. Each line ends in a newline, except perhaps the last."""

    def __init__(self, path: Path, warnings: Warnings) -> None:
        self.path = path
        self._warnings = warnings
        self._file: io.BufferedReader | None = None
        self._size = 1

    @property
    def progress(self) -> float:
        file = self._file
        return 1.0 if file is None or file.closed else min(file.tell() / self._size, 1.0)

    def __iter__(self) -> Iterator[str]:
        try:
            if self.path.exists() and not self.path.is_file():
                raise LogError(f"{self.path}: not a regular file; save the text to a file first")
            with self.path.open("rb") as file, self._decoded(file) as text:
                self._file, self._size = file, max(self.path.stat().st_size, 1)
                for line in iter(partial(text.readline, MAX_LINE), ""):
                    if len(line) == MAX_LINE:
                        raise LogError(f"{self.path}: not a table: a line has over {MAX_LINE:,} characters")
                    yield COLOUR_CODE.sub("", line) if "\x1b" in line else line
        except EOFError:
            self._warnings.add("the gzip file is cut short; using the lines that are readable")
        except (gzip.BadGzipFile, zlib.error) as error:
            self._warnings.add(f"the gzip file is damaged ({one_line(error)}); its values may be wrong")
        except OSError as error:
            raise LogError(f"{self.path}: {error.strerror or one_line(error)}") from error

    def _decoded(self, file: io.BufferedReader) -> io.TextIOWrapper:
        stream: Any = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_MAGIC) else file
        encoding = self._encoding(stream.peek(256)[:256])
        return io.TextIOWrapper(
            stream, encoding, "tpm_windows_1252" if encoding == "utf-8-sig" else "replace"
        )

    def _encoding(self, start: bytes) -> str:
        for mark, encoding in BYTE_ORDER_MARKS:
            if start.startswith(mark):
                return encoding
        if start.startswith(WORKBOOK_MAGICS):
            raise LogError(f"{self.path}: a workbook or zip archive; save or extract the log as CSV")
        for encoding, low, high in (
            ("utf-16-le", start[::2], start[1::2]),
            ("utf-16-be", start[1::2], start[::2]),
        ):
            if high.count(0) > len(high) / 2 > 4 * low.count(0):
                return encoding
        if start.rstrip(b"\0").count(0) > 2:
            raise LogError(f"{self.path}: binary data that is neither a bag nor a CSV or TUM file")
        return "utf-8-sig"
