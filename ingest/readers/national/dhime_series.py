"""What a DHIME series measures, from its label (TMX_MEDIA_M) or from its description.

Both name an instrument and then either its readings or a statistic of them over a period, so the
two layouts put a series in the same place.
"""

import re
from typing import NamedTuple

from ingest.readers.national.headings import words
from ingest.readers.national.values import Measure
from stations.catalogue import VARIABLES, Statistic
from stations.periods import normal_period


class Instrument(NamedTuple):
    code: str
    readings: str  # what follows the code in the label of its own readings
    variable: str
    period: str  # of a reading
    unit: str  # where the file gives none
    phrase: str  # how its descriptions begin, less the words in _FILLERS


_TABLE = r"""
PTPM   ; CON ; precipitation       ; 24h ; mm    ; dia pluviometrico|precipitacion
PTPG   ; -   ; precipitation       ;     ; mm    ; precipitacion pluviografo
PT     ; AUT ; precipitation       ; 1h  ; mm    ; precipitacion
TMX    ; CON ; air_temperature_max ; 24h ; °C    ; temperatura maxima
TMN    ; CON ; air_temperature_min ; 24h ; °C    ; temperatura minima
TSTG   ; CON ; air_temperature     ;     ; °C    ; temperatura seca 24 horas? grafica
TSSM   ; CON ; air_temperature     ;     ; °C    ; temperatura(?: seca| aire)?
THSM   ; CON ; wet_bulb            ;     ; °C    ; temperatura humeda
TPR_CAL;     ; dew_point           ;     ; °C    ; temperatura punto rocio(?: calculada)?
TA2    ; AUT ; air_temperature     ;     ; °C    ; temperatura aire 2 m(?:etros)?
TA10   ; AUT ; air_temperature     ;     ; °C    ; temperatura aire 10 cm
TAMX2  ; AUT ; air_temperature_max ; 1h  ; °C    ; temperatura maxima aire 2 m(?:etros)?
TAMN2  ; AUT ; air_temperature_min ; 1h  ; °C    ; temperatura minima aire 2 m(?:etros)?
TAMX10 ; AUT ; air_temperature_max ; 1h  ; °C    ; temperatura maxima aire 10 cm
TAMN10 ; AUT ; air_temperature_min ; 1h  ; °C    ; temperatura minima aire 10 cm
HR_CAL ;     ; relative_humidity   ;     ; %     ; humedad? relativa calculada
HRHG   ; CON ; relative_humidity   ;     ; %     ; humedad? relativa(?: 24 horas grafica)?
HRA2   ; AUT ; relative_humidity   ;     ; %     ; humedad? relativa aire 2 m(?:etros)?
HRA10  ; AUT ; relative_humidity   ;     ; %     ; humedad? relativa aire 10 cm
TV_CAL ;     ; vapour_pressure     ;     ; hPa   ; tension vapor(?: calculada)?
PA     ; AUT ; station_pressure    ;     ; hPa   ; presion atmosferica
VVMXAG ; CON ; wind_gust           ; 24h ; m/s   ; velocidad viento maxima
VVAG   ; CON ; wind_speed          ;     ; m/s   ; velocidad viento(?: 24 horas)?
VV     ; AUT ; wind_speed          ;     ; m/s   ; velocidad viento
DVAG   ; CON ; wind_direction      ;     ; °     ; direccion viento(?: 24 horas grados)?
DV     ; AUT ; wind_direction      ;     ; °     ; direccion viento
EVTE   ; CON ; evaporation         ; 24h ; mm    ; evaporacion total diaria sum
EV     ; -   ; evaporation         ;     ; mm    ; evaporacion
BSHG   ; CON ; sunshine_duration   ; 1h  ; h     ; brillo solar
RSGVAL ; AUT ; global_radiation    ; 1h  ; Wh/m² ; radiacion solar global horaria validada
RSG    ; -   ; global_radiation    ;     ; Wh/m² ; radiacion solar global
NB     ; CON ; cloud_amount        ;     ;       ; nubosidad
NIVEL  ; H   ; stage               ;     ; cm    ; nivel horario validado
NVLM   ; CON ; stage               ;     ; cm    ; nivel (?:rio )?(?:0?600 y 1800|limnimetr\w+)
NVLG   ; CON ; stage               ;     ; cm    ; nivel (?:horario )?limnigraf\w+
NV     ; AUT ; stage               ;     ; cm    ; nivel
CAUDAL ; H   ; discharge           ;     ; m³/s  ; caudal horario(?: validado)?
Q      ; -   ; discharge           ;     ; m³/s  ; caudal
"""
INSTRUMENTS = [Instrument(*map(str.strip, row.split(";"))) for row in _TABLE.strip().splitlines()]
# The one source of each variable whose series have no sensor.
_PRINCIPAL = {
    *("PTPM", "TMX", "TMN", "TSSM", "THSM", "TPR_CAL", "HR_CAL", "TV_CAL", "PA", "VVMXAG"),
    *("VVAG", "DVAG", "EV", "BSHG", "RSGVAL", "NB", "NIVEL", "CAUDAL"),
}
_PRINCIPAL_STATISTICS = {"NV", "Q"}
_PERIODS = {"H": "1h", "D": "24h", "M": "1mo", "A": "12mo"}
_STATISTIC_WORDS = {"medi": "MEDIA", "maxim": "MX", "minim": "MN", "total": "TT", "acumulad": "TT"}

_FILLERS = re.compile(r"\b(de|del|la|las|a|en|convencional|vectorial|0?700 1300 y 1[89]00)\b")
_STEP = re.compile(r"(?:sensor )?(?:medicion )?(?:cada |acumulada )?\b([1-9]\d?) min(?:ut\w+)?\b")
_DESCRIBED = (
    r"(?: (?P<statistic>medi|maxim|minim|total|acumulad)[oa]?)?(?: absolut[oa])?"
    r"(?: (?P<period>horari[oa]|diari[oa]|mensual|anual))?"
)
_STATISTIC = re.compile(r"(?:_(2|10))?(_VECT)?_(MEDIA|MX|MN|TT)_([HDMA])")
_AUTOMATIC = re.compile(r"_AUT_([1-9]\d?)", re.ASCII)


def by_label(label: str) -> Measure | None:
    label = label.upper().replace(" ", "")
    for instrument in INSTRUMENTS:
        if not label.startswith(instrument.code):
            continue
        rest = label.removeprefix(instrument.code)
        if found := _STATISTIC.fullmatch(rest):
            step, vector, statistic, period = found.groups("")
            return _statistic(instrument, step, bool(vector), statistic, _PERIODS[period])
        if instrument.readings == "AUT":
            if found := _AUTOMATIC.fullmatch(rest):
                return _readings(instrument, found[1])
        elif rest == f"_{instrument.readings}".rstrip("_"):
            return _readings(instrument, "")
    return None


def by_description(description: str) -> Measure | None:
    whole = words(description[:200])
    step = found[1] if (found := _STEP.search(whole)) else ""
    text = " ".join(_FILLERS.sub("", _STEP.sub("", whole)).split())
    for instrument in INSTRUMENTS:
        found = re.fullmatch(f"(?:{instrument.phrase}){_DESCRIBED}", text)
        if not found or (step and instrument.readings != "AUT"):
            continue
        statistic = _STATISTIC_WORDS.get(found["statistic"], "")
        period = _PERIODS[found["period"][0].upper()] if found["period"] else ""
        if not statistic and period in ("", instrument.period or "1h"):
            is_vague = text == "precipitacion" and not step
            return None if is_vague else _readings(instrument, step)
        statistic = statistic or _own_statistic(instrument.variable)
        return _statistic(instrument, step, "vectorial" in whole, statistic, period)
    return None


def _readings(instrument: Instrument, step: str) -> Measure | None:
    """`step` is an automatic sensor's minutes between readings. Most have 60."""
    step = "" if step == "60" else step
    if instrument.readings == "-" or (step and instrument.variable == "global_radiation"):
        return None
    period = normal_period(f"{step}min") if step and instrument.period else instrument.period
    is_principal = instrument.code in _PRINCIPAL and not step
    sensor = "" if is_principal else _sensor(instrument.code, step)
    return Measure(instrument.variable, instrument.unit, period, sensor)


def _statistic(
    instrument: Instrument, step: str, is_vector: bool, statistic: str, period: str
) -> Measure | None:
    variable, kind = instrument.variable, VARIABLES[instrument.variable].statistic
    is_own = statistic == _own_statistic(variable)
    if kind == Statistic.INSTANT and statistic in ("MX", "MN"):
        variable += "_max" if statistic == "MX" else "_min"
        is_own = instrument.code != "TSSM"  # The extreme thermometers are principal.
    elif not is_own and (kind != Statistic.EXTREME or statistic == "TT"):
        return None  # such as a month's wettest day, which is no total of that month
    if variable not in VARIABLES or not period or instrument.readings == "H":
        return None
    is_own = is_own and period != (f"{step}min" if step else instrument.period)
    marks = step, "VECT" * is_vector, statistic * (not is_own)
    is_principal = instrument.code in _PRINCIPAL | _PRINCIPAL_STATISTICS and not any(marks)
    sensor = "" if is_principal else _sensor(instrument.code, *marks)
    return Measure(variable, instrument.unit, period, sensor)


def _own_statistic(variable: str) -> str:
    """The one that leaves a variable what it is: a total of totals, or a maximum of maxima."""
    extreme = "MN" if variable.endswith("_min") else "MX"
    kinds = {Statistic.INSTANT: "MEDIA", Statistic.TOTAL: "TT", Statistic.EXTREME: extreme}
    return kinds.get(VARIABLES[variable].statistic, "")


def _sensor(*parts: str) -> str:
    return "_".join(filter(None, parts))
