"""The watched folder, for stations that send files by FTP."""

import os
import re
import time
import tomllib
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from ingest.deliveries import receive
from ingest.options import OPTION_NAMES, options_from
from ingest.readers.base import Options, RefusedError
from ingest.readers.decoding import decode
from ingest.readers.limits import LARGEST_FILE
from stations.models import Delivery, StationKey
from stations.periods import DAY

SETTINGS, TAKEN = "aforo.toml", ".taken"
QUIET = 30  # Seconds without a write, after which a file is taken to be whole.
KEPT = 7 * DAY
_UNFINISHED = re.compile(r"^[.~]|\.(part|partial|filepart|tmp|crdownload)$", re.IGNORECASE)
# In TAKEN, a file's name says how many of its bytes are in the database.
_TAKEN_NAME = re.compile(r"(?P<size>\d+)~(?P<rest>[0-9a-f]{8}~(?P<name>.+))", re.DOTALL)


@dataclass
class Collection:
    deliveries: list[Delivery] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)  # Their files stay where they are.


def collect(root: Path) -> Collection:
    """Make a delivery of each file that is whole. A crash at any point loses nothing."""
    collection = Collection()
    for folder in _folders(root):
        try:
            files = _due(folder, is_root=folder == root)
            if files:
                options, key = _terms(root, folder)
            for file in files:
                sender = f"folder {folder.relative_to(root.parent)}"
                if file.stat().st_size > LARGEST_FILE:
                    collection.complaints.append(f"{file} is over {LARGEST_FILE // 2**20} MB.")
                else:
                    collection.deliveries.append(_take(file, options, sender, key))
        except (RefusedError, OSError) as error:
            collection.complaints.append(f"Files in {folder} are waiting. {error}")
    return collection


def _folders(root: Path) -> Iterator[Path]:
    for folder, inner, _ in os.walk(root):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        yield Path(folder)


def _quiet_files(folder: Path) -> dict[Path, os.stat_result]:
    """Oldest first. A link could lead to any file of this machine, so none is followed."""
    if folder.is_symlink() or not folder.is_dir():
        return {}
    with os.scandir(folder) as entries:
        found = {Path(e.path): e.stat() for e in entries if e.is_file(follow_symlinks=False)}
    ordered = sorted(found.items(), key=lambda pair: (pair[1].st_mtime, pair[0]))
    return {file: stat for file, stat in ordered if abs(time.time() - stat.st_mtime) >= QUIET}


def _due(folder: Path, is_root: bool) -> list[Path]:
    """New files, and taken ones that grew: an upload can stall and then go on."""
    due = []
    for file, stat in _quiet_files(folder / TAKEN).items():
        if named := _TAKEN_NAME.fullmatch(file.name):
            if int(named["size"]) != stat.st_size:
                due.append(file)
            elif time.time() - stat.st_ctime > KEPT:
                file.unlink()
    return due + [
        file
        for file, stat in _quiet_files(folder).items()
        if stat.st_size and not _UNFINISHED.search(file.name)
        if not (is_root and file.name == SETTINGS)
    ]


def _take(file: Path, options: Options, sender: str, key: StationKey | None) -> Delivery:
    """It is moved before it is read, so that the station's next file cannot take its place."""
    if file.parent.name != TAKEN:
        taken = file.parent / TAKEN
        taken.mkdir(exist_ok=True)
        if taken.is_symlink():
            raise RefusedError(f"{taken} is a link. Remove it.")
        short = os.fsdecode(os.fsencode(file.name)[-220:])
        file = file.rename(taken / f"0~{uuid.uuid4().hex[:8]}~{short}")
    named = _TAKEN_NAME.fullmatch(file.name)
    assert named
    with os.fdopen(os.open(file, os.O_RDONLY | os.O_NOFOLLOW), "rb") as opened:
        content = opened.read()
    delivery = receive(content, named["name"], options, sender, key=key)
    file.rename(file.with_name(f"{len(content)}~{named['rest']}"))
    return delivery


def _terms(root: Path, folder: Path) -> tuple[Options, StationKey | None]:
    """From the root's settings alone, which a station confined to its own folder cannot edit."""
    given, inside = dict[str, Any](), PurePosixPath(folder.relative_to(root))
    sections = list(_sections(_settings(root / SETTINGS)))
    for each in (*reversed(inside.parents), inside):
        for words, section in sections:
            if words == _words("/".join(each.parts)):
                given |= section
    for name, value in given.items():
        if name not in ("key", *OPTION_NAMES) or not isinstance(value, str):
            known = ", ".join(("key", *OPTION_NAMES))
            raise RefusedError(f"{SETTINGS} has {name} = {value!r}. It takes, in quotes: {known}.")
    prefix = given.pop("key", "")
    key = StationKey.objects.filter(prefix=prefix, revoked_at=None).first()
    if prefix and key is None:
        raise RefusedError(f"{SETTINGS} names the key {prefix}, which is unknown or revoked.")
    return options_from(**given), key


def _sections(
    table: dict[str, Any], name: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    """TOML splits [est.01] at its point, so a point and a slash count alike."""
    yield name, {key: value for key, value in table.items() if not isinstance(value, dict)}
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _sections(value, (*name, *_words(key)))


def _words(path: str) -> tuple[str, ...]:
    return tuple(re.findall("[^./]+", path))


def _settings(file: Path) -> dict[str, Any]:
    try:
        has_text = file.is_file() and file.read_bytes().strip()
        return tomllib.loads(decode(file.read_bytes())) if has_text else {}
    except tomllib.TOMLDecodeError as error:
        raise RefusedError(f"{SETTINGS} cannot be read: {error}.") from error
