"""Photos and documents, for staff only."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import exceptions, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request

from metadata import inspecting
from metadata.api.base import ForUsers
from metadata.api.records import Records
from metadata.api.shapes import Shape, fill
from metadata.attachments import attachment_of, served
from metadata.models import Attachment, Inspection
from stations.api.routes import REFUSALS
from stations.api.tables import one


class ForStaff(ForUsers):
    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if not (self.user and self.user.is_staff):
            raise exceptions.PermissionDenied("Attachments are only for staff.")


class AttachmentSerializer(Shape):
    class Meta:
        model = Attachment
        exclude = ("content",)


@extend_schema_field(OpenApiTypes.BINARY)
class Upload(serializers.FileField):
    pass


class NewAttachmentSerializer(Shape):
    file = Upload()
    inspection = serializers.PrimaryKeyRelatedField(
        queryset=Inspection.objects.all(), pk_field=serializers.IntegerField(), required=False
    )

    class Meta:
        model = Attachment
        fields = ("file", "station", "inspection", "caption")


class Attachments(ForStaff, Records):
    """Photos and documents of stations and inspections, without their content."""

    name, model, parser_classes = "attachments", Attachment, (MultiPartParser,)
    row, new_row = AttachmentSerializer, NewAttachmentSerializer

    def every(self) -> QuerySet[Attachment]:
        return super().every().defer("content")

    def create(self, facts: dict[str, Any]) -> Attachment:
        attachment: Attachment = fill(attachment_of(facts.pop("file"), self.author), facts)
        if inspection := attachment.inspection:
            if inspection.station != attachment.station:
                raise exceptions.ParseError(f"This inspection is of {inspection.station}.")
            inspecting.lock_draft(inspection)
        attachment.save()
        return attachment


class Download(ForStaff):
    permission = Attachments.permission

    @extend_schema(
        operation_id="download_attachment",
        responses={(200, "*/*"): OpenApiTypes.BINARY} | REFUSALS,
    )
    def get(self, request: Request, id: int) -> HttpResponse:
        """The file itself."""
        return served(one(Attachment.objects.all(), pk=id))
