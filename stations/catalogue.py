"""The built-in variables. Each installation's Variable table starts from these."""

from enum import StrEnum
from typing import NamedTuple


class Statistic(StrEnum):
    INSTANT = "instant"
    TOTAL = "total"
    MEAN = "mean"
    EXTREME = "extreme"
    CODE = "code"


class Entry(NamedTuple):
    code: str
    unit: str
    statistic: Statistic
    standard_name: str
    label: str
    label_es: str


# code | unit | statistic | CF standard name | English label | Spanish label
_TABLE = """
air_temperature | °C | instant | air_temperature | air temperature | temperatura del aire
air_temperature_max | °C | extreme | air_temperature | maximum temperature | temperatura máxima
air_temperature_min | °C | extreme | air_temperature | minimum temperature | temperatura mínima
dew_point | °C | instant | dew_point_temperature | dew point | punto de rocío
dew_point_max | °C | extreme | dew_point_temperature | maximum dew point | punto de rocío máximo
dew_point_min | °C | extreme | dew_point_temperature | minimum dew point | punto de rocío mínimo
wet_bulb | °C | instant | wet_bulb_temperature | wet-bulb temperature | temperatura de bulbo húmedo
soil_temperature | °C | instant | soil_temperature | soil temperature | temperatura del suelo
water_temperature | °C | instant | | water temperature | temperatura del agua
barometer_temperature | °C | instant | | barometer temperature | temperatura del barómetro
sea_surface_temperature | °C | instant | sea_surface_temperature | sea surface temperature \
    | temperatura de la superficie del mar
relative_humidity | % | instant | relative_humidity | relative humidity | humedad relativa
relative_humidity_max | % | extreme | relative_humidity | maximum humidity | humedad máxima
relative_humidity_min | % | extreme | relative_humidity | minimum humidity | humedad mínima
vapour_pressure | hPa | instant | water_vapor_partial_pressure_in_air | vapour pressure \
    | tensión de vapor
station_pressure | hPa | instant | surface_air_pressure | station pressure | presión en la estación
station_pressure_max | hPa | extreme | surface_air_pressure | maximum pressure | presión máxima
station_pressure_min | hPa | extreme | surface_air_pressure | minimum pressure | presión mínima
sea_level_pressure | hPa | instant | air_pressure_at_mean_sea_level | sea-level pressure \
    | presión al nivel del mar
altimeter_setting | hPa | instant | | altimeter setting | ajuste altimétrico
pressure_change | hPa | total | | pressure change | cambio de presión
pressure_tendency | | code | | pressure tendency (a) | tendencia de la presión (a)
geopotential_height | m | instant | geopotential_height | geopotential height | altura geopotencial
wind_speed | m/s | instant | wind_speed | wind speed | velocidad del viento
wind_gust | m/s | extreme | wind_speed_of_gust | wind gust | ráfaga de viento
wind_direction | ° | instant | wind_from_direction | wind direction | dirección del viento
wind_direction_sector | | code | | wind sector | sector del viento
wind_direction_code | | code | | wind direction code (dd) | clave de dirección del viento (dd)
visibility | m | instant | visibility_in_air | visibility | visibilidad
visibility_code | | code | | visibility code (VV) | clave de visibilidad (VV)
precipitation | mm | total | lwe_thickness_of_precipitation_amount | precipitation | precipitación
precipitation_counter | mm | instant | | running total of precipitation | contador de precipitación
evaporation | mm | total | lwe_thickness_of_water_evaporation_amount | evaporation | evaporación
snow_depth | cm | instant | surface_snow_thickness | snow depth | espesor de la nieve
snowfall | cm | total | thickness_of_snowfall_amount | fresh snow | nieve reciente
sunshine_duration | h | total | duration_of_sunshine | sunshine | brillo solar
global_radiation | Wh/m² | total | integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air \
    | global radiation | radiación global
global_irradiance | W/m² | instant | surface_downwelling_shortwave_flux_in_air \
    | global irradiance | irradiancia global
visible_radiation | µmol/m²/s | instant | surface_downwelling_photosynthetic_photon_flux_in_air \
    | visible radiation | radiación visible
uv_radiation | kJ/m² | total | | UV-A and UV-B radiation | radiación UV-A y UV-B
uv_irradiance | W/m² | instant | | UV-A and UV-B irradiance | irradiancia UV-A y UV-B
uvb_irradiance | W/m² | instant | | UV-B irradiance | irradiancia UV-B
uv_305 | W/m²/nm | instant | | UV at 305 nm | UV a 305 nm
uv_320 | W/m²/nm | instant | | UV at 320 nm | UV a 320 nm
uv_340 | W/m²/nm | instant | | UV at 340 nm | UV a 340 nm
uv_380 | W/m²/nm | instant | | UV at 380 nm | UV a 380 nm
total_ozone | DU | instant | atmosphere_mole_content_of_ozone | total ozone | ozono total
cloud_cover | % | instant | cloud_area_fraction | cloud cover | nubosidad
cloud_amount | | code | | total cloud (N) | nubosidad total (N)
low_cloud_amount | | code | | amount of the lowest cloud (Nh) | cantidad de la nube más baja (Nh)
cloud_base_code | | code | | cloud base code (h) | clave de la base de las nubes (h)
low_cloud_type | | code | | low cloud type (CL) | tipo de nube baja (CL)
middle_cloud_type | | code | | middle cloud type (CM) | tipo de nube media (CM)
high_cloud_type | | code | | high cloud type (CH) | tipo de nube alta (CH)
low_cloud_base | m | instant | | base of low cloud | base de las nubes bajas
middle_cloud_base | m | instant | | base of middle cloud \
    | base de las nubes medias
high_cloud_base | m | instant | | base of high cloud | base de las nubes altas
cloud_layer_amount | | code | | amount of a cloud layer (Ns) | cantidad de una capa de nubes (Ns)
cloud_layer_type | | code | | genus of a cloud layer (C) | género de una capa de nubes (C)
cloud_layer_base | m | instant | | base of a cloud layer | base de una capa de nubes
orographic_cloud | | code | | orographic cloud | nube orográfica
orographic_cloud_elevation | ° | instant | | elevation of orographic cloud tops \
    | elevación del tope de la nube orográfica
present_weather | | code | | present weather (ww) | tiempo presente (ww)
past_weather | | code | | past weather (W1) | tiempo pasado (W1)
past_weather_2 | | code | | past weather (W2) | tiempo pasado (W2)
present_weather_auto | | code | | automatic present weather (wawa) \
    | tiempo presente automático (wawa)
past_weather_auto | | code | | automatic past weather (Wa1) | tiempo pasado automático (Wa1)
past_weather_auto_2 | | code | | automatic past weather (Wa2) | tiempo pasado automático (Wa2)
ground_state | | code | | state of the ground (E) | estado del suelo (E)
stage | m | instant | water_surface_height_above_reference_datum | stage | nivel
stage_max | m | extreme | water_surface_height_above_reference_datum | maximum stage | nivel máximo
stage_min | m | extreme | water_surface_height_above_reference_datum | minimum stage | nivel mínimo
discharge | m³/s | instant | water_volume_transport_in_river_channel | discharge | caudal
discharge_max | m³/s | extreme | water_volume_transport_in_river_channel | maximum discharge \
    | caudal máximo
discharge_min | m³/s | extreme | water_volume_transport_in_river_channel | minimum discharge \
    | caudal mínimo
battery_voltage | V | instant | | battery voltage | tensión de la batería
"""


def with_extremes(variable: str) -> list[str]:
    """The codes of all that one sensor gives."""
    return [variable, f"{variable}_max", f"{variable}_min"]


def _entry(row: str) -> Entry:
    code, unit, statistic, standard_name, label, label_es = (c.strip() for c in row.split("|"))
    return Entry(code, unit, Statistic(statistic), standard_name, label, label_es)


VARIABLES = {entry.code: entry for entry in map(_entry, _TABLE.strip().splitlines())}
