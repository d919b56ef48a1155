"""From bytes, however they were saved, to text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from typing import IO

from ingest.readers.base import RefusedError

LARGEST_UNPACKED = 2 * 2**30
_SEND_TEXT = "Send a CSV table or a text file of SYNOP, TEMP or IGRA."
_SAVE_AS_CSV = "Save its table as CSV, or unpack it, and send that."
_NOT_TEXT = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00{4}": (
        f"This file is a picture, not data. {_SEND_TEXT}"
    ),
    rb"%PDF": f"This file is a PDF document. {_SEND_TEXT}",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": (
        f"This file is a workbook or a zip archive of several files. {_SAVE_AS_CSV}"
    ),
    rb"GRIB|BUFR": f"This file is in GRIB or BUFR, which Aforo cannot read. {_SEND_TEXT}",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_A_FILE = re.compile(r"/$|^__MACOSX/")
_CONTROL = re.compile(r"[\x00\x04-\x08\x0e-\x19\x1b]")  # Bulletins use \x01 to \x03 as frames.


def decode(content: bytes) -> str:
    content = _unpacked(content)
    for signature, complaint in _NOT_TEXT.items():
        if re.match(signature, content, re.DOTALL):
            raise RefusedError(complaint)
    text = _as_text(content).rstrip("\0\x1a")
    if len(_CONTROL.findall(text, 0, 4096)) > min(len(text), 4096) / 20:
        raise RefusedError(f"This file is not text. {_SEND_TEXT}")
    # Bulletins end their lines with two carriage returns and a line feed.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").replace("\0", "\ufffd")
    if not text or text.isspace():
        raise RefusedError("The file is empty. Check that it was saved or downloaded in full.")
    return text


def _unpacked(content: bytes) -> bytes:
    try:
        if content.startswith(b"\x1f\x8b"):
            return _read_out(gzip.GzipFile(fileobj=io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            files = [name for name in archive.namelist() if not _NOT_A_FILE.search(name)]
            return _read_out(archive.open(files[0])) if len(files) == 1 else content
    except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise RefusedError(
            "The gzip or zip file is damaged or cut short. Compress or download it again."
        ) from error
    except RuntimeError as error:
        raise RefusedError(
            "The zip file has a password or an unusual compression. Unpack it, and send that."
        ) from error
    return content


def _read_out(packed: IO[bytes] | gzip.GzipFile) -> bytes:
    unpacked = io.BytesIO()
    with packed:
        while block := packed.read(2**24):
            unpacked.write(block)
            if unpacked.tell() > LARGEST_UNPACKED:
                raise RefusedError("The file unpacks to over 2 GB. Send it in parts.")
    return unpacked.getvalue()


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
