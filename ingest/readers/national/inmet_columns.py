"""The titles of INMET's columns, squashed. Each ends in its unit, so another unit is not read."""

from ingest.readers.national.values import Measure

# variable | unit | period | sensor | titles, in the yearly files, BDMEP and the station tables
_TABLE = """
precipitation | mm | 1h | | precipitacaototalhorariomm chuvamm
station_pressure | hPa | | | pressaoatmosfericaaoniveldaestacaohorariamb pressaoinshpa
station_pressure_max | hPa | 1h | | pressaoatmosfericamaxnahoraantautmb pressaomaxhpa
station_pressure_min | hPa | 1h | | pressaoatmosfericaminnahoraantautmb pressaominhpa
sea_level_pressure | hPa | | | pressaoatmosfericareduzidaniveldomarautmb \
    pressaoatmosfericaaoniveldomarhorariamb
global_radiation | kJ/m² | 1h | | radiacaoglobalkjm2 radiacaokjm2
air_temperature | °C | | | temperaturadoarbulbosecohorariac tempinsc
wet_bulb | °C | | | temperaturadoarbulboumidohorariac
air_temperature_max | °C | 1h | | temperaturamaximanahoraantautc tempmaxc
air_temperature_min | °C | 1h | | temperaturaminimanahoraantautc tempminc
dew_point | °C | | | temperaturadopontodeorvalhoc ptoorvalhoinsc
dew_point_max | °C | 1h | | temperaturaorvalhomaxnahoraantautc ptoorvalhomaxc
dew_point_min | °C | 1h | | temperaturaorvalhominnahoraantautc ptoorvalhominc
relative_humidity | % | | | umidaderelativadoarhoraria umiins
relative_humidity_max | % | 1h | | umidaderelmaxnahoraantaut umimax
relative_humidity_min | % | 1h | | umidaderelminnahoraantaut umimin
wind_direction | ° | | | ventodirecaohorariagrgr dirventoms
wind_direction_code | | | | ventodirecaohorariacodigo
wind_speed | m/s | | | ventovelocidadehorariams velventoms
wind_gust | m/s | 1h | | ventorajadamaximams rajventoms
battery_voltage | V | | | tensaodabateriadaestacaov
precipitation | mm | 24h | | precipitacaototaldiariomm precipitacaototaldiarioautmm
evaporation | mm | 24h | Piche | evaporacaodopichediariamm
sunshine_duration | h | 24h | | insolacaototaldiarioh
station_pressure | hPa | 24h | | pressaoatmosfericamediadiariaautmb
air_temperature | °C | 24h | | temperaturamediacompensadadiariac temperaturamediadiariaautc
air_temperature_max | °C | 24h | | temperaturamaximadiariac temperaturamaximadiariaautc
air_temperature_min | °C | 24h | | temperaturaminimadiariac temperaturaminimadiariaautc
dew_point | °C | 24h | | temperaturadopontodeorvalhomediadiariaautc
relative_humidity | % | 24h | | umidaderelativadoarmediadiaria umidaderelativadoarmediadiariaaut
relative_humidity_min | % | 24h | | umidaderelativadoarminimadiaria \
    umidaderelativadoarminimadiariaaut
wind_speed | m/s | 24h | | ventovelocidademediadiariams ventovelocidademediadiariaautms
wind_gust | m/s | 24h | | ventorajadamaximadiariaautms
precipitation | mm | 1mo | | precipitacaototalmensalmm precipitacaototalmensalautmm
evaporation | mm | 1mo | Piche | evaporacaodopichemensalmm
sunshine_duration | h | 1mo | | insolacaototalmensalh
station_pressure | hPa | 1mo | | pressaoatmosfericamediamensalmb pressaoatmosfericamediamensalautmb
air_temperature | °C | 1mo | | temperaturamediacompensadamensalc temperaturamediamensalautc
air_temperature_max | °C | 1mo | mean | temperaturamaximamediamensalc
air_temperature_min | °C | 1mo | mean | temperaturaminimamediamensalc
relative_humidity | % | 1mo | | umidaderelativadoarmediamensal
wind_speed | m/s | 1mo | | ventovelocidademediamensalms ventovelocidademediamensalautms
"""
_ROWS = [[cell.strip() for cell in row.split("|")] for row in _TABLE.strip().splitlines()]
MEASURES = {f"{row[0]} over {row[2] or 'no period'}": Measure(*row[:4]) for row in _ROWS}
TITLES = {
    "date": "data datayyyymmdd datamedicao",
    "hour_utc": "horautc horamedicao",
    **{name: row[4] for name, row in zip(MEASURES, _ROWS, strict=True)},
}
