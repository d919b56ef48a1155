"""Brings the catalogues up to date with the source, and lists the strings that have no Spanish."""

import argparse
import base64
import fcntl
import hashlib
import os
import sys
from pathlib import Path

import django


def key_of(text: tuple[str, ...]) -> str:
    return (
        base64.b32encode(hashlib.sha256(repr(tuple(text)).encode()).digest())[:6].decode().lower()
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m aforo.catalogues", description=__doc__)
    parser.add_argument("paths", nargs="*", help="list only the strings of these files or folders")
    parser.add_argument("--add", action="store_true", help="read lines of KEY SPANISH from stdin")
    parser.add_argument("--all", action="store_true", help="list translated strings too")
    parser.add_argument("--prune", action="store_true", help="drop strings that are no longer used")
    options = parser.parse_args()
    lines = [line for line in sys.stdin.read().splitlines() if line.strip()] if options.add else []

    os.environ.update(DJANGO_SETTINGS_MODULE="aforo.settings", AFORO_SECRET_KEY="unused")
    django.setup()
    from django.conf import settings

    from aforo.catalogues import files

    refused = []
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        places = files.wanted()
        known = {text: es for app in settings.AFORO_APPS for text, es in files.read(app).items()}
        by_key = {key_of(text): text for text in places}
        for line in lines:
            key, _, words = line.partition(" ")
            spanish = tuple(words.replace("\\n", "\n").split(" || "))
            why = files.fault(by_key[key], spanish) if key in by_key else "No string has this key."
            if why:
                refused.append(f"{line}\n    {why}")
            else:
                known[by_key[key]] = spanish
        files.write(places, known, options.prune)

    prefixes = tuple(options.paths) or ("",)
    listed = [
        (place, text)
        for text, used in places.items()
        if (place := next((each for each in used if each.startswith(prefixes)), ""))
        and (options.all or text not in known)
    ]
    heading = ""
    for place, text in listed if options.paths or not options.add else []:
        if place != heading:
            print(f"# {(heading := place)}")
        line = " || ".join(filter(None, text[:2])) + (f"  [{text.context}]" if text.context else "")
        line += f"  => {' || '.join(known[text])}" if text in known else ""
        print(key_of(text), line.replace("\n", "\\n"))
    print(*refused, sep="\n", end="\n" if refused else "", file=sys.stderr)
    return bool(refused)


if __name__ == "__main__":
    sys.exit(main())
