"""The forms of the guided changes. Each `apply` calls metadata.moving, and gives what it made."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminSelectWidget

from metadata import moving
from metadata.happenings import period_in_words
from metadata.models import Instrument, StationDetails
from stations.admin_tools import moment_field
from stations.models import Site, Station


def _fields(model: type[Model], names: Any = None, **more: Any) -> dict[str, forms.Field]:
    """As the admin would show them."""
    styled = ModelAdmin(model, admin.site)
    return forms.fields_for_model(
        model, names, formfield_callback=lambda f: styled.formfield_for_dbfield(f, None), **more
    )


def _choice(label: Any, records: Any, **options: Any) -> Any:
    return forms.ModelChoiceField(records, label=label, widget=UnfoldAdminSelectWidget, **options)


class ChangeForm(forms.Form):
    title: Any
    effect: Any
    needs: tuple[str, ...]  # permissions
    time = moment_field(_("From (UTC)"), _("A date, or a date and a time."), required=True)

    def __init__(self, station: Station, data: Any, asked: Any) -> None:
        super().__init__(data)
        self.station = station
        self.prepare(asked)

    def prepare(self, asked: Any) -> None:
        raise NotImplementedError

    def apply(self, **said: Any) -> Any:
        raise NotImplementedError


class MoveForm(ChangeForm):
    title = _("Move the station")
    effect: Any = _(
        "Earlier values keep the old position, and later ones get the new. Both are checked "
        "again. If the station did not move, mend its position instead."
    )
    needs = ("stations.add_site", "stations.change_site")

    def prepare(self, asked: Any) -> None:
        self.fields |= _fields(Site, moving.POSITION)
        self.fields["latitude"].required = self.fields["longitude"].required = True
        if site := self.station.latest_site:
            self.effect = f"{self.effect} {_('Its latest site is at %s.') % site.position}"

    def apply(self, **said: Any) -> Site:
        return moving.move_station(self.station, **said)


class MendForm(ChangeForm):
    title = _("Mend a mistyped position")
    effect: Any = _(
        "The station did not move: the position on record was wrong for the site's whole period. "
        "Its values are checked again, and the change log keeps the old position."
    )
    needs = ("stations.change_site",)

    def prepare(self, asked: Any) -> None:
        sites = self.station.sites.all()
        self.fields = _fields(Site, moving.POSITION)
        chosen = {str(site.pk): site for site in sites}.get(asked.get("site"))
        self.site = chosen or self.station.latest_site or Site(station=self.station)
        self.initial = {name: getattr(self.site, name) for name in moving.POSITION}
        self.others = [(s, period_in_words(s.period)) for s in sites if s != self.site]
        self.effect = f"{self.effect} {_('Period: %s.') % period_in_words(self.site.period)}"

    def apply(self, **said: Any) -> Site:
        return moving.mend_position(self.site, **said)


class ReplaceForm(ChangeForm):
    title = _("Replace an instrument")
    effect = _(
        "The new instrument takes over all that the old one measured here, with the same height "
        "and programme. Choose one that is on record, or give its maker, model and serial number."
    )
    needs = ("metadata.add_deployment", "metadata.change_deployment", "metadata.add_instrument")

    def prepare(self, asked: Any) -> None:
        here = Instrument.objects.filter(deployments__station=self.station).distinct()
        self.fields["old"] = _choice(_("Old instrument"), here)
        self.fields["new"] = _choice(_("New instrument"), Instrument.objects.all(), required=False)
        self.fields |= _fields(Instrument, ("maker", "model", "serial_number"))
        self.fields["model"].required = False
        if not here:
            self.effect = _("No instrument is on record here. Add the old one's deployment first.")

    def apply(self, **said: Any) -> Any:
        time, old, new = said.pop("time"), said.pop("old"), said.pop("new")
        if any(said.values()) if new else not said["model"]:
            raise forms.ValidationError(_("Either choose the new instrument, or give its model."))
        return moving.replace_instrument(self.station, old, new or Instrument(**said), time)


class DescribeForm(ChangeForm):
    title = _("Change the description")
    effect = _(
        "The description of that date ends, and this one begins. "
        "The form starts from the latest description."
    )
    needs = ("metadata.add_stationdetails", "metadata.change_stationdetails")

    def prepare(self, asked: Any) -> None:
        self.fields |= _fields(StationDetails, exclude=("station", "period"))
        self.initial = forms.model_to_dict(self.station.states.last() or StationDetails())
        for field in self.fields.values():
            if isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 2

    def apply(self, **said: Any) -> StationDetails:
        return moving.change_description(self.station, **said)
