"""From bytes, however they were saved, to text."""

import codecs
import re

from ingest.readers.base import RefusedError

_SEND_TEXT = "Send a CSV table, a workbook, coded reports, BUFR or GRIB2."
_UNPACK = "Unpack it, or pack it as zip or gzip."
_NOT_TEXT = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00{4}": (
        f"This file is a picture, not data. {_SEND_TEXT}"
    ),
    rb"%PDF": f"This file is a PDF document. {_SEND_TEXT}",
    rb"Rar!\x1a|7z\xbc\xaf|\xfd7zXZ|BZh[1-9]1AY": (
        f"This file is a rar, 7z, xz or bzip2 archive. {_UNPACK}"
    ),
}
_BUFR = re.compile(rb"BUFR[^\x20-\x7e]..[\x02-\x04]", re.DOTALL)  # its length, then its edition
_GRIB = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)  # ends with its edition
_ENVELOPE = 1024  # bytes of a bulletin's envelope
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00\x04-\x08\x0e-\x19\x1b]")  # Bulletins use \x01 to \x03 as frames.


def is_bufr(content: bytes) -> bool:
    return bool(_BUFR.search(content, 0, _ENVELOPE))


def is_grib(content: bytes) -> bool:
    return bool(_GRIB.search(content, 0, _ENVELOPE))


def is_binary(content: bytes) -> bool:
    return is_bufr(content) or is_grib(content)


def decode(content: bytes) -> str:
    for signature, complaint in _NOT_TEXT.items():
        if re.match(signature, content, re.DOTALL):
            raise RefusedError(complaint)
    text = _as_text(content).rstrip("\0\x1a")
    if len(_CONTROL.findall(text, 0, 4096)) > min(len(text), 4096) / 20:
        raise RefusedError(f"This file is not text. {_SEND_TEXT}")
    text = _tidied(text)
    if not text or text.isspace():
        raise RefusedError("The file is empty. Check that it was saved or downloaded in full.")
    return text


def as_lines(content: bytes) -> str:
    """Some lines of a file that is known to be text, and not UTF-16."""
    return _tidied(content.decode("utf-8", errors="aforo-cp1252").rstrip("\0\x1a"))


def _tidied(text: str) -> str:
    if "\r" in text:  # Bulletins end their lines with two carriage returns and a line feed.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\0", "\ufffd")


def _as_text(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and not min(even, odd):
        return content.decode("utf-16-be" if even else "utf-16-le", errors="replace")
    return content.decode("utf-8", errors="aforo-cp1252")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Whatever is not UTF-8, byte by byte, so that a file of mixed origin reads rightly too.

    Guessers take Spanish cp1252 for other code pages, so it is simply assumed.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("aforo-cp1252", _as_cp1252)
