"""The files inside a delivery: it may be one, or an archive of many, or a workbook of sheets."""

import gzip
import io
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from lzma import LZMAError
from typing import IO, NamedTuple

from ingest.readers import limits
from ingest.readers.base import RefusedError
from ingest.readers.isolation import CrashError, apart
from ingest.readers.workbooks import WorkbookError, sheets_as_text

_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_IN_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml", "[Content_Types].xml"}
_NOT_DATA = re.compile(r"/$|(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$)")
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, LZMAError, zipfile.BadZipFile)


LARGEST_HELD = 2**27  # bytes. A larger gzip file is unpacked to disk.


class Part(NamedTuple):
    name: str
    content: bytes  # Only its beginning, if there is a spool.
    spool: IO[bytes] | None = None

    def opened(self) -> IO[bytes]:
        if self.spool is None:
            return io.BytesIO(self.content)
        self.spool.seek(0)
        return self.spool

    def whole(self) -> bytes:
        return self.opened().read() if self.spool else self.content


def unpack(content: bytes, name: str) -> list[Part]:
    """In order of name, with a workbook's sheets in their own order."""
    parts = list(_Unpacker().parts(Part(name, content), 0))
    if not parts:
        raise RefusedError("The archive or workbook is empty. Check that it was saved in full.")
    return parts


class _Unpacker:
    def __init__(self) -> None:
        self.size = self.files = 0

    def parts(self, part: Part, depth: int) -> Iterator[Part]:
        with _explained(part.name if depth else ""):
            if _is_workbook(part):
                yield from self._sheets(part)
                return
            inner = self._inside(part)
        if inner is None:
            yield part
        elif depth == limits.DEEPEST_PACKING:
            raise RefusedError(
                f"The archives are nested over {depth} deep. Unpack them, and send their files."
            )
        for each in inner or ():
            yield from self.parts(each, depth + 1)

    def _inside(self, part: Part) -> list[Part] | None:
        """None for a file that is no archive."""
        packed = part.opened()
        if part.content.startswith(_GZIP):
            return [self._read_out(part.name, gzip.GzipFile(fileobj=packed, mode="rb"))]
        if part.content.startswith(_ZIP):
            archive = zipfile.ZipFile(packed)
            entries = [each for each in archive.infolist() if not _NOT_DATA.search(each.filename)]
            self._admit(len(entries), sum(each.file_size for each in entries))
            return _in_order((each.filename, archive.read(each)) for each in entries)
        if part.content[257:262] == b"ustar":
            with tarfile.open(fileobj=packed, mode="r:") as tar:
                members = [each for each in tar if each.isreg() and not _NOT_DATA.search(each.name)]
                self._admit(len(members), sum(each.size for each in members if each.issparse()))
                files = ((each.name, tar.extractfile(each)) for each in members)
                return _in_order((name, file.read()) for name, file in files if file)
        return None

    def _sheets(self, part: Part) -> Iterator[Part]:
        if part.content.startswith(_ZIP):
            entries = zipfile.ZipFile(part.opened()).infolist()
            self._admit(0, sum(each.file_size for each in entries))
        sheets = apart(sheets_as_text, part.whole())
        for title, text in sheets.items():
            self._admit(1, len(text))
            yield Part(f"{part.name} [{title}]" if len(sheets) > 1 else part.name, text.encode())

    def _read_out(self, name: str, packed: gzip.GzipFile) -> Part:
        unpacked: IO[bytes] = io.BytesIO()
        while block := packed.read(2**24):
            self._admit(0, len(block))
            unpacked.write(block)
            if isinstance(unpacked, io.BytesIO) and unpacked.tell() > LARGEST_HELD:
                held, unpacked = unpacked, tempfile.TemporaryFile()  # noqa: SIM115
                unpacked.write(held.getbuffer())
                held.close()
        if isinstance(unpacked, io.BytesIO):
            return Part(name, unpacked.getvalue())
        unpacked.seek(0)
        return Part(name, unpacked.read(LARGEST_HELD // 4), unpacked)

    def _admit(self, files: int, size: int) -> None:
        self.files, self.size = self.files + files, self.size + size
        if self.files > limits.MOST_FILES:
            raise RefusedError(
                f"The archive has over {limits.MOST_FILES:,} files. Send it in parts."
            )
        if self.size > limits.LARGEST_UNPACKED:
            raise RefusedError(
                f"The file unpacks to over {limits.LARGEST_UNPACKED // 2**20:,} MB. "
                "Send it in parts."
            )


def _in_order(files: Iterable[tuple[str, bytes]]) -> list[Part]:
    parts = (Part("".join(filter(str.isprintable, name)), content) for name, content in files)
    return sorted(parts, key=lambda part: part.name)


def _is_workbook(part: Part) -> bool:
    if part.content.startswith(_ZIP):
        return not _IN_A_WORKBOOK.isdisjoint(zipfile.ZipFile(part.opened()).namelist())
    return part.content.startswith(_OLD_OFFICE)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    where = f"{name}: " if name else ""
    try:
        yield
    except WorkbookError as error:
        raise RefusedError(f"{where}{error}") from error
    except CrashError as error:
        raise RefusedError(
            f"{where}The workbook is damaged or too large. Save it again, or as CSV."
        ) from error
    except (*_DAMAGE, tarfile.TarError, OverflowError) as error:
        raise RefusedError(
            f"{where}The gzip or zip file is damaged or cut short. Compress or download it again."
        ) from error
    except RuntimeError as error:
        raise RefusedError(
            f"{where}The zip file has a password or an unusual compression. "
            "Unpack it, and send that."
        ) from error
