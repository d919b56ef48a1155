"""The form that an inspector fills in at the station."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextareaWidget

from metadata import inspecting
from metadata.admin.records import DATE
from metadata.attachments import attachment_of
from metadata.models import Answer, Checklist, Comparison, Inspection
from stations.admin_tools import NumberField, reason_field
from stations.models import Variable


class StartForm(forms.ModelForm[Inspection]):
    checklist = forms.ModelChoiceField(
        Checklist.objects.order_by("pk"), label=_("Checklist"), widget=UnfoldAdminSelectWidget
    )


class _OnlyChanges(forms.ModelForm[Any]):
    """It writes only what this person changed, since another may be filling in the rest."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.show_hidden_initial = True

    def store(self) -> None:
        self.instance.save(update_fields=self.changed_data)
        self.instance.refresh_from_db()


class VisitForm(_OnlyChanges):
    class Meta:
        model = Inspection
        fields = ("date", "inspector", "changes_seen", "changed_on", "notes")
        widgets = {"date": DATE, "changed_on": DATE} | {
            name: forms.Textarea({"rows": 3}) for name in ("changes_seen", "notes")
        }


class AnswerForm(_OnlyChanges):
    result = forms.ChoiceField(
        choices=Answer.Result.choices, widget=forms.RadioSelect, required=False
    )

    class Meta:
        model = Answer
        fields = ("result", "note")
        widgets = {"note": forms.TextInput({"placeholder": _("Note"), "aria-label": _("Note")})}


class ComparisonForm(forms.ModelForm[Comparison]):
    reading = NumberField(label=_("The station's reading"), widget=forms.TextInput)
    standard = NumberField(label=_("The standard's"), widget=forms.TextInput)

    class Meta:
        model = Comparison
        fields = ("variable", "sensor", "reading", "standard")

    def __init__(self, data: Any, **kwargs: Any) -> None:
        super().__init__(data, **kwargs, empty_permitted=True, use_required_attribute=False)
        here = self.instance.inspection.station.series.values("variable")
        field: Any = self.fields["variable"]
        field.queryset = Variable.objects.filter(Q(accuracy__isnull=False) | Q(pk__in=here))
        field.label_from_instance = lambda each: f"{each} ({each.unit})" if each.unit else str(each)


class Sheet:
    """All the forms of one draft."""

    NEW_COMPARISONS = 3

    def __init__(self, inspection: Inspection, request: HttpRequest) -> None:
        self.inspection, self.request, data = inspection, request, request.POST or None
        self.visit = VisitForm(data, instance=Inspection.objects.get(pk=inspection.pk))
        self.answers = [
            AnswerForm(data, instance=answer, prefix=f"item{answer.pk}")
            for answer in inspection.answers.all()
        ]
        self.comparisons = [
            ComparisonForm(data, instance=Comparison(inspection=inspection), prefix=f"new{n}")
            for n in range(self.NEW_COMPARISONS)
        ]

    def is_valid(self) -> bool:
        return all([form.is_valid() for form in (self.visit, *self.answers, *self.comparisons)])  # noqa: C419

    @transaction.atomic
    def save(self) -> list[str]:
        """Says why any photo was refused. That must not cost the inspector the answers."""
        inspection, given, refusals = self.inspection, self.request.POST, []
        inspecting.lock_draft(inspection)
        for form in (self.visit, *self.answers):
            form.store()
        inspection.refresh_from_db()
        for kind in ("comparisons", "attachments"):
            unwanted = [n for n in given.getlist(f"remove_{kind}") if n.isascii() and n.isdecimal()]
            getattr(inspection, kind).filter(pk__in=unwanted).delete()
        moved = inspection.comparisons.all() if "date" in self.visit.changed_data else ()
        for each in (*moved, *(new.instance for new in self.comparisons if new.has_changed())):
            inspecting.judge(each)
        for upload in self.request.FILES.getlist("photos"):
            try:
                photo = attachment_of(upload, self.request.user.get_username())
            except ValidationError as error:
                refusals += error.messages
            else:
                photo.station, photo.inspection = inspection.station, inspection
                photo.caption = given.get("caption", "").replace("\0", "")[:200]
                photo.save()
        return refusals


class AmendmentForm(forms.Form):
    heading, verb = _("Amend this inspection"), _("Add the amendment")
    explanation = _("The signed report stays as it is, and the amendment is shown with it.")
    text = forms.CharField(
        label=_("What should be read otherwise"), widget=UnfoldAdminTextareaWidget({"rows": 3})
    )
    reason = reason_field()
