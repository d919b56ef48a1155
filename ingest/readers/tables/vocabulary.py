"""What people and loggers usually call each variable, in Spanish, English and Portuguese.

A title is a name, with any of: a statistic, a period and a unit. "Temp. máx (°C)", "Rain_mm_Tot".
"""

import re
import unicodedata
from functools import cache, lru_cache

from ingest.readers.tables.mapping import Measure
from ingest.readers.tables.units import spellings_of
from stations.catalogue import VARIABLES
from stations.periods import normal_period

# Without spaces, accents, or words such as "de". A name given twice is settled by its unit.
_NAMES = {
    "air_temperature": "temperatura temperature temp t ta tair airtemp airt airtemperature "
    "temperaturaaire tempaire taire temperaturaar tempar temperaturaambiente tempambiente tamb "
    "tempamb tempair temperatureair bulboseco temperaturabulboseco temperaturaarbulboseco tbs "
    "drybulb drybulbtemperature tempout outtemp outdoortemperature outsidetemp tempext "
    "temperaturaexterior temperaturaseca",
    "dew_point": "puntorocio ptorocio rocio temperaturarocio temperaturapuntorocio temprocio td "
    "tdew dewpt dewp dewpointtemp dewpointtemperature pontoorvalho temperaturapontoorvalho dp",
    "wet_bulb": "bulbohumedo temperaturabulbohumedo tbh wetbulbtemp twet bulboumido "
    "temperaturahumeda",
    "soil_temperature": "tempsuelo tsuelo soiltemp soilt tsoil temperaturasolo",
    "water_temperature": "tempagua tagua watertemp watert twater",
    "relative_humidity": "hr rh humedad hum humidity humrel relhum humedadrel hrel humrelativa "
    "relhumidity ur umidade umidaderelativa umidaderelativaar humedadrelativaaire outhum airrh",
    "station_pressure": "presion pres press pressure presionatmosferica presionbarometrica patm "
    "presatm presionatm bp baro barompres baropres barpress barometricpressure airpressure qfe "
    "atmosphericpressure pressao pressaoatmosferica p",
    "sea_level_pressure": "slp mslp pnm qff presionnivelmar meansealevelpressure presionreducida",
    "altimeter_setting": "qnh altimeter",
    "vapour_pressure": "vaporpressure presionvapor vp",
    "wind_speed": "velviento velocidadviento vientovelocidad vientovel vviento ws wspd wspeed "
    "windspd rapidezviento velvento velocidadevento ventovelocidade viento wind vento",
    "wind_direction": "dirviento vientodireccion vientodir dviento wd wdir winddir dirvento "
    "direcaovento ventodirecao viento wind vento",
    "wind_gust": "racha rafaga rachaviento rapidezrafaga velrafaga gust gustspeed "
    "rajada rajadavento",
    "precipitation": "lluvia precip prec prcp ppt pp pcp rain rainfall chuva precipitacao "
    "precipitacionpluvial pluviometro rr p",
    "precipitation_counter": "contadorlluvia raincounter rainfallcounter cumulativerain "
    "cumulativerainfall cumulativeprecipitation raincumulative rainrunningtotal",
    "evaporation": "evap evaporacao panevaporation",
    "sunshine_duration": "insolacion insolacao heliofania horassol sunshinehours sunhrs sunhours",
    "global_irradiance": "irradiancia irradiance ghi slr radiacion radiacionsolar radiacionglobal "
    "radsolar solarradiation solarrad radiation radiacao radiacaoglobal",
    "global_radiation": "slr radiacion radiacionsolar radsolar solarradiation solarrad radiation "
    "radiacao radiacaoglobal",
    "stage": "nivelagua nivelrio level lvl waterlevel waterlvl riverlevel gaugeheight gageheight",
    "discharge": "q flow streamflow gasto vazao descarga",
    "battery_voltage": "bateria battery batt battv battvolt vbat vbatt voltajebateria",
}
# Too short, or too like something else, to be believed alone.
_NEED_MORE = ("t", "p", "q", "dp", "vp")
# "Accumulated" rain is as often each step's amount as a running total.
_WORDS = {
    "max": "maximum maxima maximo max mx",
    "min": "minimum minima minimo min mn",
    "mean": "promedio average media medio mean prom avg med",
    "accumulated": "accumulated acumulada acumulado accum acum",
    "24h": "diaria diario daily dia day",
    "1h": "horaria horario hourly",
    "1mo": "mensual monthly mensal",
    "": "instantanea instantaneo total inst tot smp 2m",
}
_SENSE = {word: sense for sense, words in _WORDS.items() for word in words.split()}
_WORD = "|".join([*sorted(_SENSE, key=len, reverse=True), r"[1-9]\d?(?:min|h(?:oras|rs?)?)"])
_LINKS = {"de", "del", "la", "el", "al", "en", "do", "da", "of", "the", "at"}
# Units as loggers' programs shorten them.
_SHORT_UNITS = {"W/m²": {"w": "W/m²", "kw": "kW/m²"}, "Wh/m²": {"mj": "MJ/m²", "kj": "kJ/m²"}}
_LONGEST_TITLE = 100


def squashed(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").lower())
    words = re.findall(r"[a-z\d%°]+", re.sub(r"[\u0300-\u036f]", "", letters))
    return "".join(word for word in words if word not in _LINKS)


@lru_cache(4096)
def meanings(title: str, unit: str = "") -> tuple[Measure, ...]:
    """All that a title could mean. `unit` is one that was given apart from it."""
    if len(title) > _LONGEST_TITLE:
        return ()
    text, found = squashed(title), dict[Measure, None]()
    front = re.match(rf"(?:{_WORD})*", text)
    for start in dict.fromkeys((0, front.end() if front else 0)):
        for end in range(len(text), start, -1):
            name = text[start:end]
            if name == text and name in _NEED_MORE and not unit:
                continue
            for variable in _variables_by_name().get(name, ()):
                found |= dict.fromkeys(_read(variable, text[:start], text[end:], squashed(unit)))
            if found:
                return tuple(found)
    return ()


@cache
def _variables_by_name() -> dict[str, dict[str, None]]:
    names: dict[str, dict[str, None]] = {}
    for code, entry in VARIABLES.items():
        if entry.unit and not code.endswith(("_max", "_min")):
            for name in (code, entry.label, entry.label_es, *_NAMES.get(code, "").split()):
                names.setdefault(squashed(name), {})[code] = None
    return names


@cache
def _units(variable: str) -> dict[str, str]:
    own = VARIABLES[variable].unit
    spelt = {squashed(unit): unit for unit in reversed(spellings_of(own))}
    return spelt | _SHORT_UNITS.get(own, {})


def _read(variable: str, before: str, after: str, unit_apart: str) -> list[Measure]:
    units = _units(variable)
    height = "(?:10m(?!in))?" if variable.startswith("wind") else ""
    any_unit = "|".join(sorted(units, key=len, reverse=True))
    rest = re.fullmatch(rf"{height}((?:{_WORD})*?)({any_unit})?((?:{_WORD})*)", after)
    if rest is None or (unit_apart and unit_apart not in units):
        return []
    words = re.findall(_WORD, f"{before} {rest[1]} {rest[3]}")
    senses = {_SENSE[word] if word in _SENSE else _period(word) for word in words}
    periods = sorted(sense for sense in senses if sense[:1].isdigit())
    if len(periods) > 1 or len(senses & {"max", "min", "mean"}) > 1:
        return []
    variables = [variable]
    for extreme in senses & {"max", "min"}:
        variables = [extreme_of(variable, extreme)]
    if "accumulated" in senses and not periods and variable != "precipitation_counter":
        variables.append(f"{variable}_counter")
    unit, period = units.get(unit_apart or rest[2], ""), periods[0] if periods else None
    return [
        Measure(each, unit, period, is_mean="mean" in senses, is_inferred=True)
        for each in variables
        if each in VARIABLES
    ]


def extreme_of(variable: str, extreme: str) -> str:
    """The code that a variable's "max" or "min" has, if there is such a variable."""
    if variable in ("wind_speed", "wind_gust") and extreme == "max":
        return "wind_gust"
    return variable if variable.endswith(f"_{extreme}") else f"{variable}_{extreme}"


def _period(word: str) -> str:
    return normal_period(re.sub(r"h.*", "h", word))
