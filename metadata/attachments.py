"""Taking in photos and documents, and giving them back as nothing that a browser would run."""

import re

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from metadata.models import Attachment

LARGEST = 20 * 2**20
# How its content begins: its type and the ending of its name.
_TYPES = {
    rb"\xff\xd8\xff": ("image/jpeg", "jpg"),
    rb"\x89PNG\r\n\x1a\n": ("image/png", "png"),
    rb"RIFF....WEBP": ("image/webp", "webp"),
    rb"....ftyp(heic|heix|mif1)": ("image/heic", "heic"),
    rb"%PDF-": ("application/pdf", "pdf"),
}


def attachment_of(upload: UploadedFile, by: str) -> Attachment:
    """Not yet saved. Its type is told by its content, whatever its name says."""
    stem = re.sub(r"[^\w -]+", "_", (upload.name or "").rsplit(".", 1)[0])[:150] or "file"
    if (upload.size or 0) > LARGEST:
        raise ValidationError(
            _("%(name)s is over %(most)s MB.") % {"name": stem, "most": LARGEST // 2**20}
        )
    content = upload.read()
    for opening, (media_type, ending) in _TYPES.items():
        if re.match(opening, content, re.DOTALL):
            return Attachment(
                name=f"{stem}.{ending}", media_type=media_type, content=content, added_by=by
            )
    raise ValidationError(_("%s is not a JPEG, PNG, WebP or HEIC photo, nor a PDF.") % stem)


def served(attachment: Attachment) -> HttpResponse:
    is_photo = attachment.media_type.startswith("image/")
    headers = {
        "Content-Disposition": content_disposition_header(not is_photo, attachment.name),
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "X-Content-Type-Options": "nosniff",
    }
    return HttpResponse(bytes(attachment.content), attachment.media_type, headers=headers)
