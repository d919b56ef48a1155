"""Small valid tables of every kind: name to (bytes, options). Their station is A."""

CODED = "A,20240321,0:00:00,2.1,0310\nA,20240322,0:00:00,---,0310\nA,20240321,6:00:00,285,0068\n"
CODED_MAPPING = """\
header = false
timezone = "America/Bogota"

[columns]
1 = "station"
2 = "date"
3 = "time"
4 = "value"
5 = "variable"

[codes]
0310 = { variable = "precipitation", stamp = "date" }
0068 = { variable = "air_temperature", scale = 0.1 }
"""
ODD = "Logger 7\nWhen|Gauge|Probe 1|Probe 2\n21.03.24 0600|0,01|50|51\n21.03.24 0700|0,5|XX|52\n"
ODD_MAPPING = """\
station = "A"
timezone = "America/Bogota"
time_format = "%d.%m.%y %H%M"
stamp = "start"
missing = ["XX"]
trace = [0.01]

[columns]
When = "time"
Gauge = { variable = "precipitation", unit = "in", period = "1h" }
"Probe 1" = { variable = "air_temperature", unit = "°F" }
4 = { variable = "air_temperature", unit = "°F", sensor = "2" }
"""
USUAL = (
    "Estación;Fecha;Hora;Temperatura (°C);HR;Vel. viento (km/h)\n"
    "A;21/03/2024;06:00;12,5;80;36\nA;21/03/2024;24:00;S/D;81;18\n"
)
PARTS = "Estación,Año,Mes,Día,Temp. máx,Lluvia\nA,2024,3,21,25.5,Tr\nA,2024,3,22,24,1.5\n"
MONTHS = (
    f"station,year,month,{','.join(f'd{day}' for day in range(1, 32))}\n"
    f"A,2023,feb,{','.join(map(str, range(1, 29)))},,,\n"
)
TOA5_HEADER = """\
"TOA5","A","CR1000X","101","CR1000X.Std.05","CPU:met.CR1X","202","Table1"
"TIMESTAMP","RECORD","AirTC_Avg","AirTC_Max","AirTC_TMx","RH","Rain_mm_Tot","BP_kPa","PTemp_C"
"TS","RN","Deg C","Deg C","","%","mm","kPa","Deg C"
"","","Avg","Max","TMx","Smp","Tot","Smp","Smp"
"""
TOA5_ROWS = [
    '"2024-03-21 23:40:00",7,12.5,13,"2024-03-21 23:31:00",80,0.2,75.1,15\n',
    '"2024-03-21 23:50:00",8,"NAN",7999,"2024-03-21 23:41:00",81,0,75.2,15\n',
    '"2024-03-22 00:00:00",9,12.1,12.4,"2024-03-21 23:51:00",82,0.4,75.3,15\n',
]
TOA5 = TOA5_HEADER + "".join(TOA5_ROWS)

SAMPLES = {
    "coded.csv": (CODED.encode(), {"mapping": CODED_MAPPING}),
    "odd.txt": (ODD.encode(), {"mapping": ODD_MAPPING}),
    "usual.csv": (USUAL.encode("cp1252"), {}),
    "parts.csv": (PARTS.encode(), {}),
    "months.csv": (MONTHS.encode(), {"mapping": 'variable = "precipitation"'}),
    "logger.dat": (TOA5.encode(), {"timezone": "America/Bogota"}),
}
