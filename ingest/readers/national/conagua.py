"""How CONAGUA numbers its stations, and the time zone of each."""

import re

from ingest.readers.national.headings import look_up, spellings

SCHEME, NETWORK = "conagua", "CONAGUA"
STATION_FACTS = {
    "station": "clave estacion",
    "name": "nombre",
    "state": "estado",
    "municipality": "municipio",
    "status": "situacion",
    "operator": "organismo",
    "wmo": "cveomm claveomm",
    "elevation": "altitud altura",
}
_CODE = re.compile(r"0*([1-9]\d{3,4})(?:[.,]0+)?", re.ASCII)

# The states outside Mexico City's zone, by INEGI's number, with which a station's code begins.
_STATES = {
    2: ("bajacalifornia bajacalifornianorte", "Tijuana"),
    3: ("bajacaliforniasur", "Mazatlan"),
    4: ("campeche", "Merida"),
    5: ("coahuila coahuiladezaragoza", "Monterrey"),
    8: ("chihuahua", "Chihuahua"),
    10: ("durango", "Monterrey"),
    18: ("nayarit", "Mazatlan"),
    19: ("nuevoleon", "Monterrey"),
    23: ("quintanaroo", "Cancun"),
    25: ("sinaloa", "Mazatlan"),
    26: ("sonora", "Hermosillo"),
    28: ("tamaulipas", "Monterrey"),
    31: ("yucatan", "Merida"),
}
_NUMBERS = {name: number for number, (names, _) in _STATES.items() for name in names.split()}
# The municipalities that the law of time zones sets apart from their state.
_APART = {
    5: {
        "Matamoros": "acuna allende guerrero hidalgo jimenez morelos nava ocampo piedrasnegras "
        "villaunion zaragoza"
    },
    8: {
        "Ciudad_Juarez": "janos ascension juarez praxedisgguerrero guadalupe",
        "Ojinaga": "coyamedelsotol ojinaga manuelbenavides",
    },
    18: {"Bahia_Banderas": "bahiadebanderas"},
    19: {"Matamoros": "anahuac"},
    28: {
        "Matamoros": "nuevolaredo guerrero mier miguelaleman camargo gustavodiazordaz reynosa "
        "riobravo vallehermoso matamoros"
    },
}


def code_in(cell: str) -> str:
    """1001 for 1001, 01001 and 00001001. Empty for what is no code."""
    found = _CODE.fullmatch(cell)
    return found[1] if found else ""


def zone_of(code: str, state: str, municipality: str) -> str:
    """A few stations lie outside the state that their code names, so the stated one comes first."""
    number = (look_up(state, _NUMBERS) or 0) if state else int(code) // 1000
    city = look_up(municipality, spellings(_APART.get(number, {})))
    return f"America/{city or _STATES.get(number, ('', 'Mexico_City'))[1]}"
