"""Text files as people save them: with a byte-order mark, in UTF-16 or a legacy code page, with any line ends."""

import codecs
import logging
from os import PathLike
from pathlib import Path

from telemetry.errors import TelemetryError

log = logging.getLogger(__name__)
MAX_TEXT_BYTES = 256 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It begins with the UTF-16 mark, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | PathLike[str]) -> str:
    """The file's text, as `decode_text` gives it."""
    return decode_text(read_bytes(path), str(path))


def read_bytes(path: str | PathLike[str]) -> bytes:
    """The content of a text file, still encoded."""
    try:
        with Path(path).open("rb") as file:
            data = b"" if Path(path).stat().st_size > MAX_TEXT_BYTES else file.read()
            if file.read(1):
                raise TelemetryError(f"{path} is larger than {MAX_TEXT_BYTES >> 20} MB, the limit for a text file")
    except OSError as error:
        raise TelemetryError(f"cannot read {path}: {error.strerror}") from None
    return data


def decode_text(data: bytes, name: str, declared: str | None = None) -> str:
    """Text without a byte-order mark, each line ending in a line feed.

    What is neither marked nor valid UTF-8 is read in the `declared` encoding, or else as Windows-1252.
    """
    if encoding := _marked_encoding(data):
        candidates = [encoding]
    else:
        candidates = [declared, "utf-8", "cp1252"] if declared else ["utf-8", "cp1252"]
    for encoding in candidates:
        try:
            text = data.decode(encoding)
            break
        except LookupError:
            raise TelemetryError(f"{name}: unknown encoding {encoding!r}; save it as UTF-8") from None
        except UnicodeDecodeError as error:
            offset = error.start
    else:
        raise TelemetryError(f"{name}: byte {offset} is not {' or '.join(candidates)} text; save the file as UTF-8")
    is_guess = encoding == "cp1252" != declared
    is_mixed = is_guess and _is_mostly_utf_8(data)
    if is_mixed:
        text = data.decode("utf-8", "boresight.cp1252")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise TelemetryError(f"{name} is not a text file: it holds a zero byte")
    if is_guess:
        line = data.count(b"\n", 0, offset) + 1
        what = "stray bytes in UTF-8 are" if is_mixed else "not UTF-8, so"
        log.warning("%s, line %d: %s read as Windows-1252; if letters look wrong, save as UTF-8", name, line, what)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _is_mostly_utf_8(data: bytes) -> bool:
    """As when a second editor has added to a file."""
    return 2 * len(data.decode("utf-8", "ignore").encode()) >= len(data) + len(data.decode("ascii", "ignore"))


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("boresight.cp1252", _as_cp1252)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Latin text in UTF-16 has a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and not letters.count(0):
            return encoding
    return None


def printable(text: str) -> str:
    """Text from a file, safe for a terminal: control characters become escapes."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
