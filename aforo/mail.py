"""Django's mail settings from AFORO_EMAIL_URL and AFORO_EMAIL_FROM."""

from email.utils import parseaddr
from typing import Any
from urllib.parse import urlsplit

import environ

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
_EXAMPLE = "smtp+tls://user:password@mail.example.org:587"


def mail_settings(url: str, sender: str) -> dict[str, Any]:
    """A mistake here must not stop data from being stored, so it only switches mail off."""
    if mail_problem(url, sender):
        # Django's own default would try a server on this machine.
        return {"EMAIL_BACKEND": "django.core.mail.backends.dummy.EmailBackend"}
    given = environ.Env.email_url_config(url)
    return {name: value for name, value in given.items() if name.startswith("EMAIL_") and value} | {
        "EMAIL_PORT": given["EMAIL_PORT"] or _PORTS[urlsplit(url).scheme],
        "EMAIL_TIMEOUT": 30,
        "DEFAULT_FROM_EMAIL": sender,
    }


def mail_problem(url: str, sender: str) -> str:
    if not url:
        return (
            f"No mail server is set, so nothing is sent. Set AFORO_EMAIL_URL, as in {_EXAMPLE}, "
            "and AFORO_EMAIL_FROM to the sender's address. Then start Aforo again."
        )
    try:
        parts = urlsplit(url)
        is_sound = parts.scheme in _PORTS and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound:
        return (
            f"AFORO_EMAIL_URL cannot be read, so nothing is sent. Write it like {_EXAMPLE}, "
            "with smtp, smtp+tls or smtp+ssl, and %-escapes for signs in the password."
        )
    if "@" not in parseaddr(sender)[1]:
        return "Nothing is sent until AFORO_EMAIL_FROM is set to the sender's address."
    return ""
