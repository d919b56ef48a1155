"""Work that is overdue, and faults that visits found."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Exists, OuterRef

from metadata.audits.registry import Fault, Survey, audit_check
from metadata.models import Action, Comparison, Deployment, Inspection, Obstacle, StationDetails
from metadata.visits import visits_due
from stations.languages import gettext_later as _
from stations.languages import joined
from stations.models import Network

USUAL_RIM, LEAST_RATIO = 1.0, 2  # m above the ground; distance over height above the rim
SMALLEST_PLOT = 0.8 * 10, 0.8 * 7  # m: "about" 10 by 7


@audit_check
def overdue_inspection(survey: Survey) -> Iterator[Fault]:
    """Those never inspected are one finding, and only in a network that records inspections."""
    networks = set(Inspection.objects.values_list("station__network", flat=True))
    never: Counter[Network | None] = Counter()
    for station, _months, last, due in visits_due(survey.today) if networks else ():
        if due is None and station.network_id in networks:
            never[station.network] += 1
        elif due and due < survey.today:
            message = _("Its inspection was due on %(due)s. The last was on %(last)s.")
            yield Fault(station, message % {"due": due, "last": last}, part=str(due))
    for network, count in never.items():
        message = _("Stations that have never been inspected: %s. See the visits due.")
        yield Fault(None, message % count, network=network)


@audit_check
def overdue_calibration(survey: Survey) -> Iterator[Fault]:
    deployed = Deployment.objects.filter(period__contains=survey.now).select_related("instrument")
    for each in deployed.prefetch_related("instrument__calibrations"):
        last = max(each.instrument.calibrations.all(), key=lambda c: c.date, default=None)
        if last and last.next_due and last.next_due < survey.today:
            told = {"instrument": each.instrument, "due": last.next_due}
            message = _("The calibration of %(instrument)s was due on %(due)s.") % told
            yield Fault(
                survey.stations[each.station_id], message, each.instrument, str(last.next_due)
            )


@audit_check
def overdue_action(survey: Survey) -> Iterator[Fault]:
    for action in Action.objects.filter(closed_on=None, due__lt=survey.today):
        told = {"action": action, "owner": action.owner, "due": action.due}
        message = _("An action of %(owner)s was due on %(due)s: %(action)s") % told
        yield Fault(survey.stations[action.station_id], message, action)


@audit_check
def failed_comparison(survey: Survey) -> Iterator[Fault]:
    """Until its action is closed, or the sensor passes on a later visit."""
    signed = Comparison.objects.exclude(inspection__signed_at=None)
    same = {name: OuterRef(name) for name in ("inspection__station", "variable", "sensor")}
    later = signed.filter(passed=True, inspection__date__gt=OuterRef("inspection__date"), **same)
    failed = signed.filter(~Exists(later), passed=False, action__closed_on=None)
    for each in failed.select_related("inspection", "variable"):
        told = {"date": each.inspection.date, "comparison": each, "tolerance": each.tolerance}
        message = (
            _("A comparison failed on %(date)s, by more than %(tolerance)g. %(comparison)s") % told
        )
        yield Fault(
            survey.stations[each.inspection.station_id], message, each.inspection, str(each.pk)
        )


@audit_check
def siting_fault(survey: Survey) -> Iterator[Fault]:
    now = {"period__contains": survey.now}
    questions = [f for f in StationDetails._meta.fields if f.get_internal_type() == "BooleanField"]
    for state in StationDetails.objects.filter(**now):
        faults: list[object] = [
            f.verbose_name for f in questions if getattr(state, f.name) is False
        ]
        if state.plot_length is not None and state.plot_width is not None:
            short, long = sorted((state.plot_length, state.plot_width))
            faults += [_("a plot of about 10 × 7 m")] * (
                long < SMALLEST_PLOT[0] or short < SMALLEST_PLOT[1]
            )
        if faults:
            yield Fault(
                survey.stations[state.station_id],
                _("Its siting fails on: %s.") % joined("; ", faults),
                state,
            )
    gauges = Deployment.objects.filter(variable="precipitation", height__isnull=False, **now)
    rims = dict(gauges.values_list("station", "height"))
    for obstacle in Obstacle.objects.filter(**now):
        rise = obstacle.height - (rims.get(obstacle.station_id) or USUAL_RIM)
        if obstacle.distance < LEAST_RATIO * rise:
            told = {
                "name": obstacle,
                "distance": obstacle.distance,
                "least": 2 * rise,
                "best": 4 * rise,
            }
            message = _(
                "%(name)s is %(distance)g m from the rain gauge. "
                "It should be %(least)g m away at least, and better %(best)g m."
            )
            yield Fault(survey.stations[obstacle.station_id], message % told, obstacle)
