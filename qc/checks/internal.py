"""Level 2, rules I1 to I35: the elements of one report must agree with each other."""

from qc.checks.arrays import Floats, Mask, exceeds
from qc.checks.reports import REPORT_RULES, Reports, among, apply_rule, differ, given, rule
from qc.checks.rules import NOTE_BY_DEFAULT, ByProfile
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Qualifier

T, V, WW = "air_temperature", "visibility", "present_weather"
N, NH, H = "cloud_amount", "low_cloud_amount", "cloud_base_code"
CL, CM, CH = "low_cloud_type", "middle_cloud_type", "high_cloud_type"
HUMID, WIND = ("dew_point", "wet_bulb"), ("wind_speed", "wind_direction")
KM = 1000


def check_reports(values: Values, usable: Mask, verdict: Verdict) -> None:
    """Means over a period are compared with means over the same period."""
    variables = {name for declared in REPORT_RULES for name in (*declared.flags, *declared.each)}
    for period in {period for name, period in values.measures() if name in variables} | {""}:
        reports = Reports(values, usable, variables, period)
        for declared in REPORT_RULES:
            apply_rule(declared, reports, verdict)


@rule("I1", flags=(T,), each=HUMID, allowance=ByProfile(ideam=0, default=0.2))
def more_than_saturated(report: Reports, humid: Floats, allowance: Floats) -> Mask:
    """The dew point or wet bulb is more than {allowance} K above the air temperature."""
    return exceeds(humid - report.air_temperature, allowance)


@rule("I2", flags=(T,), each=HUMID, limit=ByProfile(ideam=10, default=40))
def too_far_from_saturation(report: Reports, humid: Floats, limit: Floats) -> Mask:
    """The dew point or wet bulb is more than {limit} K below the air temperature."""
    return exceeds(report.air_temperature - humid, limit)


@rule("I3", flags=("relative_humidity",), limit=ByProfile(ideam=20, default=5))
def too_dry(report: Reports, limit: Floats) -> Mask:
    """The humidity is under {limit}%."""
    return report.relative_humidity < limit


@rule("I4", flags=WIND, slashes=WIND, zero_can_be_north=ByProfile(ideam=False, default=True))
def speed_without_direction(report: Reports, zero_can_be_north: bool) -> Mask:
    """The wind has a speed but no direction."""
    # A logger's 0° is north. In a coded report, which always has N, it means calm.
    calm = (report.wind_direction == 0) & (report.has(N) | (not zero_can_be_north))
    return (report.wind_speed > 0) & (calm | report.slash("wind_direction"))


@rule("I4", flags=WIND, slashes=WIND, vane_in_calm=ByProfile(ideam=False, default=True))
def direction_without_speed(report: Reports, vane_in_calm: bool) -> Mask:
    """The wind has a direction but no speed."""
    calm = (report.wind_speed == 0) & (not vane_in_calm)
    no_speed = report.slash("wind_speed")
    return ((report.wind_direction > 0) & (calm | no_speed)) | (_variable_wind(report) & no_speed)


def _variable_wind(report: Reports) -> Mask:
    return report.qualified("wind_direction", Qualifier.VARIABLE_WIND)


@rule("I5", flags=WIND, only="ideam", limit=0.5)
def variable_wind_that_is_not_faint(report: Reports, limit: Floats) -> Mask:
    """The direction is variable, but the wind is calm or reaches {limit} m/s."""
    return _variable_wind(report) & ((report.wind_speed == 0) | (report.wind_speed >= limit))


@rule("I5", flags=WIND, only="default", limit=3)
def variable_wind_that_is_not_light(report: Reports, limit: Floats) -> Mask:
    """The direction is variable, but the wind is calm or above {limit} m/s."""
    return _variable_wind(report) & ((report.wind_speed == 0) | (report.wind_speed > limit))


@rule("I6", flags=(WW, V))
def fog_with_good_visibility(report: Reports) -> Mask:
    """Fog is reported, but the visibility is 1 km or more."""
    return among(report.present_weather, (42, 49)) & (report.visibility >= KM)


@rule("I7", flags=(WW, V))
def mist_as_thick_as_fog(report: Reports) -> Mask:
    """Mist is reported, but a visibility under 1 km makes it fog."""
    return (report.present_weather == 10) & (report.visibility < KM)


@rule("I8", flags=(WW, V))
def poor_visibility_unexplained(report: Reports) -> Mask:
    """The visibility is under 1 km, which the weather reported does not explain."""
    return (report.visibility < KM) & among(report.present_weather, 4, 5, (10, 16), (20, 29), 40)


@rule("I9", flags=(WW, V), limit=ByProfile(ideam=10, default=1))
def reduced_visibility_without_weather(report: Reports, limit: Floats) -> Mask:
    """The visibility is under {limit} km, with no weather to reduce it."""
    return (report.visibility < limit * KM) & among(report.present_weather, (0, 2))


@rule("I10", flags=(WW, V), severity=NOTE_BY_DEFAULT)
def haze_with_good_visibility(report: Reports) -> Mask:
    """Smoke, haze, dust or blowing snow is reported, but the visibility is 10 km or more."""
    return (report.visibility >= 10 * KM) & among(report.present_weather, (4, 7), 38, 39)


@rule("I11", flags=(WW, V))
def distant_fog_with_poor_visibility(report: Reports) -> Mask:
    """The fog is shallow, distant or past, but the visibility is under 1 km."""
    return among(report.present_weather, 11, 12, 28, 40) & (report.visibility < KM)


@rule("I12", flags=(H, V))
def very_low_cloud_with_good_visibility(report: Reports) -> Mask:
    """The cloud base is under 100 m, but the visibility is 20 km or more."""
    return among(report.cloud_base_code, 0, 1) & (report.visibility >= 20 * KM)


@rule("I13", flags=(N, NH))
def more_low_cloud_than_cloud(report: Reports) -> Mask:
    """The lowest layer covers more sky than all the clouds together."""
    return report.low_cloud_amount > report.cloud_amount


@rule("I14", flags=(NH,), each=(CL, CM))
def type_of_absent_layer(report: Reports, cloud_type: Floats) -> Mask:
    """There is no low or middle cloud, yet a type is given for it."""
    return (report.low_cloud_amount == 0) & (cloud_type > 0)


@rule("I14", flags=(NH, H))
def base_of_absent_layer(report: Reports) -> Mask:
    """There is no low or middle cloud, yet the base is under 2,500 m."""
    return (report.low_cloud_amount == 0) & among(report.cloud_base_code, (0, 8))


def _has_layer_of_no_type(report: Reports) -> Mask:
    no_type = (report.low_cloud_type == 0) & (report.middle_cloud_type == 0)
    return among(report.low_cloud_amount, (1, 8)) & no_type


@rule("I15", flags=(NH, CL, CM))
def layer_of_no_type(report: Reports) -> Mask:
    """The lowest layer has an amount, but there is neither low nor middle cloud."""
    return _has_layer_of_no_type(report)


@rule("I16", flags=(NH,), each=(CL, CM, CH), slashes=(CL, CM, CH))
def type_in_obscured_sky(report: Reports, cloud_type: Floats) -> Mask:
    """The sky is obscured, yet a cloud type is given."""
    return (report.low_cloud_amount == 9) & given(cloud_type)


@rule("I17", flags=(N, H), slashes=(H,))
def base_in_obscured_sky(report: Reports) -> Mask:
    """The sky is obscured, yet a cloud base is given."""
    return (report.cloud_amount == 9) & given(report.cloud_base_code)


@rule("I18", flags=(N,), each=(CL, CM, CH))
def type_in_clear_sky(report: Reports, cloud_type: Floats) -> Mask:
    """The sky is clear, yet a cloud type is given."""
    return (report.cloud_amount == 0) & (cloud_type > 0)


@rule("I19", flags=(N, NH, CH))
def cloud_at_no_level(report: Reports) -> Mask:
    """There is cloud, but none of it is low, middle or high."""
    no_layer = (report.low_cloud_amount == 0) & (report.high_cloud_type == 0)
    return (report.cloud_amount >= 1) & no_layer


@rule("I20", flags=(N, NH), slashes=(NH,))
def lowest_layer_unseen(report: Reports) -> Mask:
    """The total cloud was seen, but not the amount of the lowest layer."""
    return among(report.cloud_amount, (1, 8)) & report.slash(NH)


@rule("I21", flags=(NH, CL, CM, CH), slashes=(CH,))
def high_cloud_hidden_by_nothing(report: Reports) -> Mask:
    """High cloud is hidden by a layer that is neither low nor middle cloud."""
    return _has_layer_of_no_type(report) & report.slash(CH)


@rule("I22", flags=(NH, CL), each=(CM, CH), slashes=(CM, CH))
def seen_through_overcast(report: Reports, upper_type: Floats) -> Mask:
    """Low cloud covers the whole sky, yet a type is given for the cloud above it."""
    overcast = (report.low_cloud_amount == 8) & among(report.low_cloud_type, (1, 9))
    return overcast & given(upper_type)


@rule("I23", flags=(N, NH, CL, CM, CH))
def cloud_of_no_type(report: Reports) -> Mask:
    """There is cloud, but every amount and type in the cloud group is 0."""
    types = report.low_cloud_type + report.middle_cloud_type + report.high_cloud_type
    return among(report.cloud_amount, (1, 8)) & (report.low_cloud_amount == 0) & (types == 0)


@rule("I24", flags=(N, H))
def base_in_clear_sky(report: Reports) -> Mask:
    """The sky is clear, yet the cloud base is under 2,500 m."""
    return (report.cloud_amount == 0) & among(report.cloud_base_code, (0, 8))


@rule("I25", flags=(N, NH, CL, CH))
def middle_cloud_alone(report: Reports) -> Mask:
    """There is only middle cloud, but its amount is not the total."""
    alone = (report.low_cloud_type == 0) & (report.high_cloud_type == 0)
    return alone & differ(report.cloud_amount, report.low_cloud_amount)


@rule("I26", flags=(N, NH, CM, CH))
def low_cloud_alone(report: Reports) -> Mask:
    """There is only low cloud, but its amount is not the total."""
    alone = (report.middle_cloud_type == 0) & (report.high_cloud_type == 0)
    return alone & differ(report.cloud_amount, report.low_cloud_amount)


@rule("I27", flags=(CL, NH), slashes=(NH,))
def low_cloud_without_amount(report: Reports) -> Mask:
    """There is low cloud, but the lowest layer has no amount."""
    return (report.low_cloud_type > 0) & ((report.low_cloud_amount == 0) | report.slash(NH))


@rule("I28", flags=(CM, NH), slashes=(NH,))
def middle_cloud_without_amount(report: Reports) -> Mask:
    """There is middle cloud, but the lowest layer has no amount."""
    return (report.middle_cloud_type > 0) & ((report.low_cloud_amount == 0) | report.slash(NH))


@rule("I29", flags=(CL, CM), slashes=(CM,))
def middle_cloud_hidden_by_nothing(report: Reports) -> Mask:
    """Middle cloud could not be seen, though there is no low cloud to hide it."""
    return (report.low_cloud_type == 0) & report.slash(CM)


@rule("I30", flags=(CM, CH), slashes=(CH,))
def high_cloud_hidden_above_clear_air(report: Reports) -> Mask:
    """High cloud could not be seen, though the middle level was seen to be clear."""
    return (report.middle_cloud_type == 0) & report.slash(CH)


@rule("I31", flags=(CM, CH), slashes=(CM, CH), only="ideam")
def upper_clouds_unseen(report: Reports) -> Mask:
    """Neither middle nor high cloud could be seen."""
    return report.slash(CM) & report.slash(CH)


@rule("I31", flags=(CM, CH), slashes=(CM, CH), only="default")
def high_cloud_seen_past_hidden_level(report: Reports) -> Mask:
    """Middle cloud could not be seen, yet a type is given for the high cloud above it."""
    return report.slash(CM) & given(report.high_cloud_type)


@rule("I32", flags=(N, WW))
def obscured_sky_unexplained(report: Reports) -> Mask:
    """The sky is obscured, which the weather reported does not explain."""
    sky_visible = among(report.present_weather, (0, 15), (19, 28), 36, 37, (40, 42), 44, 46, 48)
    return (report.cloud_amount == 9) & sky_visible


@rule("I33", flags=(N, WW))
def cloud_seen_through_fog(report: Reports) -> Mask:
    """Fog hides the sky, yet a cloud amount is given."""
    return (report.cloud_amount != 9) & among(report.present_weather, 43, 45, 47, 49)


@rule("I34", flags=(N, WW))
def weather_from_clear_sky(report: Reports) -> Mask:
    """The sky is clear, but the weather reported needs cloud."""
    return (report.cloud_amount == 0) & among(report.present_weather, 3, (14, 17), (80, 99))


@rule("I35", flags=(NH, WW))
def rain_without_low_cloud(report: Reports) -> Mask:
    """It is raining, but there is no low or middle cloud."""
    return (report.low_cloud_amount == 0) & among(report.present_weather, (50, 69), (81, 99))
