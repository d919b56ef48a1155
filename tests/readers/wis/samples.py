"""Small made-up files of each format. The BUFR is written by ecCodes' encoder."""

import eccodes

NOON = {"year": 2024, "month": 3, "day": 1, "hour": 12, "minute": 0}
PLACE = {
    "blockNumber": 80,
    "stationNumber": 1,
    "latitude": 4.5,
    "longitude": -74.25,
}
HEIGHT = "heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform"
RAIN = "totalPrecipitationOrTotalWaterEquivalent"
MAXIMUM = "maximumTemperatureAtHeightAndOverPeriodSpecified"
MINIMUM = "minimumTemperatureAtHeightAndOverPeriodSpecified"
WIGOS = {
    "wigosIdentifierSeries": 0,
    "wigosIssuerOfIdentifier": 170,
    "wigosIssueNumber": 0,
    "wigosLocalIdentifierCharacter": "ALTO7",
}
_REPLICATIONS = {
    "short": "inputShortDelayedDescriptorReplicationFactor",
    "delayed": "inputDelayedDescriptorReplicationFactor",
    "extended": "inputExtendedDelayedDescriptorReplicationFactor",
}


def encode(descriptors, values, header=(), edition=4, **replications):
    """A list sets all the elements of a name. Otherwise a bare name means the first."""
    handle = eccodes.codes_bufr_new_from_samples(f"BUFR{edition}")
    usual = {"masterTablesVersionNumber": 35, "dataCategory": 0, "compressedData": 0}
    for key, value in (usual | dict(header)).items():
        eccodes.codes_set(handle, key, value)
    for kind, factors in replications.items():
        eccodes.codes_set_array(handle, _REPLICATIONS[kind], factors)
    eccodes.codes_set_array(handle, "unexpandedDescriptors", descriptors)
    for key, value in values.items():
        if isinstance(value, list):
            missing = eccodes.CODES_MISSING_DOUBLE
            cells = [c if isinstance(c, str) else missing if c is None else float(c) for c in value]
            eccodes.codes_set_array(handle, key, cells)
        else:
            eccodes.codes_set(handle, key if key[0] == "#" else f"#1#{key}", value)
    eccodes.codes_set(handle, "pack", 1)
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def brief(kelvin=283.45, header=(), **values):
    """A report of one temperature."""
    values = PLACE | NOON | {"airTemperature": kelvin} | values
    return encode([301001, 301011, 301012, 301021, 12101], values, header)


SYNOP = (
    "202403011200 AAXX 01124 80001 11560 79905 10103 21012 37512 48540 57020 69901 76162 85530 "
    "333 20054 31/// 4/997 55307 21800 70123 83620 85360 91012="
)


def surface(template=307080, header=(), **changes):
    """The same report as SYNOP."""
    values = {
        "stationOrSiteName": "ALTO UNO",
        "stationType": 1,
        "heightOfStationGroundAboveMeanSeaLevel": 2500,
        "heightOfBarometerAboveMeanSeaLevel": 2501.5,
        "nonCoordinatePressure": 75120,
        "3HourPressureChange": -200,
        "characteristicOfPressureTendency": 7,
        "pressure": 85000,
        "nonCoordinateGeopotentialHeight": 1540,
        "airTemperature": 283.45,
        "dewpointTemperature": 271.95,
        "horizontalVisibility": 10000,
        "totalPrecipitationPast24Hours": 12.3,
        "cloudCoverTotal": 88,
        "cloudAmount": [5, 3, 5],
        "heightOfBaseOfCloud": [600, 600, 3000],
        **{f"#{n}#cloudType": figure for n, figure in enumerate((35, 23, 10, 6, 3), 1)},
        "stateOfGround": 1,
        "totalSnowDepth": -0.01,
        "presentWeather": 61,
        "pastWeather1": 6,
        "pastWeather2": 2,
        **{f"#{n}#timePeriod": size for n, size in enumerate((-6, -1, -24, -6, -1), 1)},
        **{f"#{n}#timePeriod": size for n, size in enumerate((-12, 0, -10, -10, -360), 8)},
        "#14#timePeriod": -1,
        "totalSunshine": 42,
        RAIN: -0.1,
        MINIMUM: 278.55,
        "instrumentationForWindMeasurement": 12,
        "timeSignificance": 2,
        "windDirection": 0,
        "windSpeed": 2.6,
        "maximumWindGustSpeed": 6.2,
        "globalSolarRadiationIntegratedOverPeriodSpecified": 1_800_000,
    }
    return encode([template], PLACE | NOON | values | changes, header, delayed=[2, 0])


TEMP = (
    "202403011200 TTAA 01121 80001 99012 12020 36003 00110 06161 09010 88100 75357 27015 "
    "77200 27040="
)


def sounding(header=(), **changes):
    """The same ascent as TEMP, with a level of no role and one with no pressure."""
    values = {
        "timeSignificance": 18,
        "hour": 11,
        "minute": 10,
        "extendedVerticalSoundingSignificance": [1 << 17, 0, 1 << 16, 1 << 14, 1 << 15, 0],
        "pressure": [101200, 100990, 100000, 20000, 10000, None],
        "nonCoordinateGeopotentialHeight": [None, None, 110, None, None, 17000],
        "airTemperature": [285.15, 285.02, 267.05, None, 197.85, None],
        "dewpointTemperature": [283.15, None, 256.05, None, 190.85, None],
        "windDirection": [0, None, 90, 270, 270, 10],
        "windSpeed": [3, None, 10, 40, 15, 5],
    }
    header = {"dataCategory": 2} | dict(header)
    return encode([309052], PLACE | NOON | values | changes, header, extended=[6], delayed=[0])


def in_bulletin(content, mark="", time="011200"):
    heading = f"\x01\r\r\n001\r\r\nISMD01 SKBO {time} {mark}".rstrip()
    return f"{heading}\r\r\n".encode() + content + b"\r\r\n\x03"


STATION_LIST = """\
station_name,wigos_station_identifier,traditional_station_identifier,facility_type,latitude,\
longitude,elevation,barometer_height,territory_name,wmo_region
ALTO UNO,0-20000-0-80001,80001,landFixed,4.5,-74.25,2500,2501.5,COL,southAmerica
PEÑÓN,0-170-0-ALTO7,80007,landFixed,4.61,-74.1,2610.5,,COL,3
LA VEGA,0-170-0-11035,11035,landFixed,5.02,-74.34,1230,,COL,3
"""

AWS = """\
wsi_series,wsi_issuer,wsi_issue_number,wsi_local,wmo_block_number,wmo_station_number,year,month,\
day,hour,minute,latitude,longitude,station_height_above_msl,barometer_height_above_msl,\
station_pressure,msl_pressure,air_temperature,snow_depth,time_period_of_wind,wind_direction,\
wind_speed,maximum_wind_gust_speed_1_hour,total_precipitation_1_hour,total_precipitation_24_hours
0,20000,0,80001,80,1,2024,3,1,12,0,4.5,-74.25,2500,2501.5,75120,,283.45,0.12,-10,90,2.5,6.1,-0.1,12.3
0,20000,0,80001,80,1,2024,3,1,13,0,4.5,-74.25,2500,2501.5,75100,,,0.1,-10,100,3,7,0.4,12.7
0,170,0,ALTO7,,,2024,3,1,12,0,4.61,-74.1,2610.5,,74100,,282.15,,-60,120,1.5,4,0,3
"""

OGIMET = """\
##########################################################
# 80001, Alto Peñón (Colombia)
# Indicativo OACI: ----
# Latitud 04-30N. Longitud 074-15W. Altitud 2500 m.
##########################################################

#  SYNOPS de 80001, Alto Peñón (Colombia)
202403011200 AAXX 01121 80001 32560 70905 10103 21012 37512
                   333 20054==
202403010600 AAXX 01061 80001 32560 70905 10071 21012 37515==
"""

GETSYNOP = """\
ESTACION,ANO,MES,DIA,HORA,MINUTO,PARTE
80001,2024,03,01,12,00,AAXX 01121 80001 32560 70905 10103 21012 37512 333 20054==
80001,2024,03,01,06,00,AAXX 01061 80001 32560 70905 10071 21012 37515==
"""


def samples():
    texts = {
        "station_list.csv": STATION_LIST,
        "aws.csv": AWS,
        "ogimet.txt": OGIMET,
        "getsynop.csv": GETSYNOP,
    }
    return {
        "surface.bufr": in_bulletin(surface()),
        "sounding.bufr": sounding(),
        **{name: text.encode() for name, text in texts.items()},
    }
