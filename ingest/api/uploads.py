"""Taking a file, and what its sender says of it, out of a request."""

from typing import Any

from django.conf import settings
from django.http import QueryDict
from rest_framework import exceptions, status
from rest_framework.parsers import BaseParser
from rest_framework.request import Request

from ingest.options import OPTION_NAMES, options_from
from ingest.readers.base import Options, RefusedError


class TooLarge(exceptions.APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE

    def __init__(self) -> None:
        megabytes = settings.AFORO_LARGEST_DELIVERY // 2**20
        super().__init__(f"A delivery can be {megabytes} MB at most. Compress or split it.")


class LengthRequired(exceptions.APIException):
    status_code = status.HTTP_411_LENGTH_REQUIRED
    default_detail = "This web server passes on no chunked body. Send a Content-Length."


class Unread(BaseParser):
    """Leaves a body of any type as it is, when a session's check looks in it for a form."""

    media_type = "*/*"

    def parse(self, *args: Any, **kwargs: Any) -> QueryDict:
        return QueryDict()


def upload_in(request: Request) -> tuple[bytes, str, Options]:
    """The file is the whole body, or the part named "file" of a form."""
    length = str(request.META.get("CONTENT_LENGTH") or "")
    if length.isdecimal() and int(length) > settings.AFORO_LARGEST_DELIVERY:
        raise TooLarge
    if not length and "Transfer-Encoding" in request.headers:
        raise LengthRequired
    fields, name = request.query_params.copy(), ""
    if request.content_type.startswith("multipart/"):
        if len(request.FILES.getlist("file")) != 1 or len(request.FILES) != 1:
            raise exceptions.ParseError('Send one file, in the part of the form named "file".')
        (upload,) = request.FILES.getlist("file")
        name, content = upload.name or "", upload.read()
        fields.update(request.POST)
    else:
        content = request.stream.read() if request.stream else b""
    if not content:
        raise exceptions.ParseError("The file is empty. Send its bytes as the request's body.")
    given = {option: _only(option, texts) for option, texts in fields.lists()}
    name = given.pop("name", name)
    try:
        return content, name, options_from(**given)
    except RefusedError as error:
        raise exceptions.ParseError(str(error)) from error


def _only(option: str, texts: list[Any]) -> str:
    if option not in ("name", *OPTION_NAMES):
        raise exceptions.ParseError(
            f"There is no option {option[:80]}. The options are name, {', '.join(OPTION_NAMES)}."
        )
    if len(set(texts)) > 1:
        raise exceptions.ParseError(f"The option {option} has two values. Give one.")
    if "\0" in texts[0]:
        raise exceptions.ParseError(f"The option {option} contains a null character.")
    return str(texts[0])
