"""A small valid file of each national format. The stations and their values are made up."""

_DHIME_STATION = (
    "21999010,LA LOMA  - AUT [21999010],4.6125,-74.2075,2547,Climática Principal,IDEAM,"
    'Area Operativa 11,Bogotá,"Bogota, D.C",05/03/1971 00:00,,'
)
DHIME_OLD = (
    "CodigoEstacion,NombreEstacion,Latitud,Longitud,Altitud,Categoria,Entidad,AreaOperativa,"
    "Departamento,Municipio,FechaInstalacion,FechaSuspension,IdParametro,Etiqueta,"
    "DescripcionSerie,Frecuencia,Fecha,Valor,Grado,Calificador,NivelAprobacion\n"
) + "".join(
    f"{_DHIME_STATION}{row}\n"
    for row in (
        "PRECIPITACION,PTPM_CON,Día pluviométrico (convencional),Diaria,2020-03-12 00:00,0,50,,"
        "1200",
        "PRECIPITACION,PTPM_CON,Día pluviométrico (convencional),Diaria,2020-03-13 00:00,12.5,50,"
        "ACUMULADO,1100",
        "NIVEL,NV_MEDIA_D,Nivel medio diario,Diaria,2020-03-13 00:00,254.5,4,"
        "EST. OTROS METODOS,900",
        'TEMPERATURA,TSSM_CON,"Temperatura seca de las 700, 1300 y 1800",3 datos al día,'
        "2020-03-13 07:00,9.4,50,DUDOSO,900",
        "CAUDAL,Q_MX_M,Caudal máximo mensual,Mensual,2020-02-01 00:00,31.2,50,,900",
    )
)
DHIME_NEW = (
    "CodigoEstacion,NombreEstacion,Variable,Parametro,Fecha,Unidad,Valor,NivelAprobacion\n"
) + "".join(
    f"21999010,LA LOMA - AUT [21999010],{row}\n"
    for row in (
        "PRECIPITACION,Día pluviométrico (convencional),2020-03-12 00:00,mm,0,Definitivo",
        "PRECIPITACION,Día pluviométrico (convencional),2020-03-13 00:00,mm,12.5,En revisión",
        "NIVEL,Nivel medio diario,2020-03-13 00:00,cm,254.5,Preliminar",
        'TEMPERATURA,"Temperatura seca de las 700, 1300 y 1800",2020-03-13 07:00,°C,9.4,Preliminar',
        "CAUDAL,Caudal máximo mensual,2020-02-01 00:00,m^3/s,31.2,Preliminar",
    )
)
IDEAM_CATALOGUE = """\
Codigo,Nombre,Categoria,Tecnologia,Estado,Departamento,Municipio,Ubicación,Altitud,\
Fecha_instalacion,Fecha_suspension,Corriente
0021999010,LA LOMA - AUT [21999010],Climática Principal,Convencional,Activa,Bogotá,"Bogota, D.C",\
"(4.6125, -74.2075)","2,547",05-03-71,,
21999020,EL PASO [21999020],Limnimétrica,Convencional,Suspendida,Tolima,Honda,\
"(5.2, -74.7)",225,15-04-98,20-11-09,Gualí
"""
CONAGUA_OLD = """\
CNA-SMN-CG-GMC-SMAA-CLIMATOLOGIA
BASE DE DATOS CLIMATOLOGICA

ESTACION  : 3999
NOMBRE    : LA CAÑADA
ESTADO    : BAJA CALIFORNIA SUR
MUNICIPIO : MULEGE
SITUACIÓN : OPERANDO
CVE-OMM   : Nulo
LATITUD   : 027.125°
LONGITUD  : -113.250°
ALTITUD   : 1,240 msnm

           PRECIP  EVAP   TMAX   TMIN
  FECHA     (MM)   (MM)   (°C)   (°C)
01/02/1990  0     Nulo    23     8
02/02/1990  0.01  4.2     26.5   -1.5
03/02/1990  13.5  3       Nulo   6.5
--------------------------------------
"""
CONAGUA_NEW = """\
COMISIÓN NACIONAL DEL AGUA
REGISTRO DIARIO HISTÓRICO

 ESTACIÓN  : 03999
 NOMBRE    : LA CAÑADA
 ESTADO    : BAJA CALIFORNIA SUR
 MUNICIPIO : MULEGÉ
 SITUACIÓN : OPERANDO
 CVE-OMM   :
 LATITUD   : 27.125 °
 LONGITUD  : -113.25 °
 ALTITUD   : 1240 msnm

FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN
\t\t(mm)\t(mm)\t(°C )\t(°C)
1990-02-01\t0\tNULO\t23\t8
1990-02-02\t0.01\t4.2\t26.5\t-1.5
1990-02-03\t13.5\t3\tNULO\t6.5
"""
CONAGUA_CATALOGUE = """\
CLAVE,NOMBRE,CLAVE_OMM,MUNICIPIO,ESTADO,TIPO_EST,ORGANISMO,SITUACION,LATG,LATM,LATS,LONG,LONM,LONS,\
ALTURA,LAT_DGRADO,LONG_DGRADO
3999,LA CAÑADA,,MULEGE,BAJA CALIFORNIA SUR,CLIMATOLOGICA,CONAGUA-DGE,OPERANDO,27,7,30,113,15,0,\
1240,27.125,-113.25
5999,EL VADO (OBS),76999,ACU??A,COAHUILA DE ZARAGOZA,OBSERVATORIO,CONAGUA-SMN,SUSPENDIDA,29,19,30,\
100,57,0,280.5,,
"""
INMET_YEAR = """\
REGIAO:;N
UF:;AP
ESTACAO:;PORTO NOVO
CODIGO (WMO):;A999
LATITUDE:;,035
LONGITUDE:;-51,08888888
ALTITUDE:;16,62
DATA DE FUNDACAO:;07/05/06
Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);RADIACAO GLOBAL (Kj/m²);\
TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);VENTO, DIREÇÃO HORARIA (gr) (° (gr));
2018/03/14;0000 UTC;0;;25,3;124;
2018/03/14;0100 UTC;,8;;24,9;90;
2018/03/14;1500 UTC;12,4;1800;;45;
"""
INMET_OLD_YEAR = """\
REGI?O:;N
UF:;AP
ESTAC?O:;PORTO NOVO
CODIGO (WMO):;A999
LATITUDE:;,035
LONGITUDE:;-51,08888888
ALTITUDE:;16,62
DATA DE FUNDAÇÃO (YYYY-MM-DD):;2006-05-07
DATA (YYYY-MM-DD);HORA (UTC);PRECIPITAÇÃO TOTAL, HORÁRIO (mm);RADIACAO GLOBAL (KJ/m²);\
TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);VENTO, DIREÇÃO HORARIA (gr) (° (gr));
2018-03-14;00:00;0;-9999;25,3;124;
2018-03-14;01:00;,8;-9999;24,9;90;
2018-03-14;15:00;12,4;1800;-9999;45;
"""
BDMEP_DAILY = """\
Nome: SERRA ALTA
Codigo Estacao: 83999
Latitude: -21.75
Longitude: -45.5
Altitude: 873
Situacao: Operante
Periodicidade da Medicao: Diaria

Data Medicao;PRECIPITACAO TOTAL, DIARIO(mm);TEMPERATURA MAXIMA, DIARIA(°C);
2018-03-14;18.8;27.4;
2018-03-15;null;28;
"""
INMET_TABLE = """\
"Data";"Hora (UTC)";"Temp. Ins. (C)";"Dir. Vento (m/s)";"Radiacao (KJ/m²)";"Chuva (mm)"
"05/03/2018";"0000";"25,3";"124,0";"";"0,0"
"05/03/2018";"1500";"29,1";"45,0";"1800,00";"12,4"
"""


def dly_line(month, element, days):
    """`days` maps a day to its value and three flags."""
    cells = (days.get(day, (-9999, "   ")) for day in range(1, 32))
    return f"MXN00099999{month}{element}{''.join(f'{v:5}{flags}' for v, flags in cells)}\n"


GHCN_DLY = (
    dly_line("199002", "TMAX", {1: (231, "  6"), 2: (-15, " I6")})
    + dly_line("199002", "PRCP", {1: (0, "T 6"), 2: (135, "  6")})
    + dly_line("199002", "MDPR", {5: (402, "  6")})
    + dly_line("199002", "WT03", {2: (1, "  6")})
)
GHCN_CSV = """\
MXN00099999,19900201,TMAX,231,,,6,
MXN00099999,19900202,TMAX,-15,,I,6,
MXN00099999,19900201,PRCP,0,T,,6,0800
MXN00099999,19900202,PRCP,135,,,6,0800
MXN00099999,19900205,MDPR,402,,,6,
MXN00099999,19900202,WT03,1,,,6,
"""
GHCN_WIDE = """\
"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES","TMAX",\
"TMAX_ATTRIBUTES","MDPR","MDPR_ATTRIBUTES","WT03","WT03_ATTRIBUTES"
"MXN00099999","1990-02-01","27.125","-113.25","1240.0","LA CANADA","    0","T,,6","  231",",,6",,,,
"MXN00099999","1990-02-02","27.125","-113.25","1240.0","LA CANADA","  135",",,6","  -15",",I,6",,,\
"    1",",,6"
"MXN00099999","1990-02-05","27.125","-113.25","1240.0","LA CANADA",,,,,"  402",",,6",,
"""
GHCN_STATIONS = """\
MXN00099999  27.1250 -113.2500 1240.0    LA CANADA                              76999
ASN00099999 -31.5000  145.2500 -999.9    DRY CREEK
"""

SAMPLES = {
    "dhime-old.csv": DHIME_OLD.encode(),
    "dhime-new.csv": DHIME_NEW.encode(),
    "ideam-catalogue.csv": IDEAM_CATALOGUE.encode(),
    "conagua-old.txt": CONAGUA_OLD.encode("latin-1"),
    "conagua-new.txt": CONAGUA_NEW.encode(),
    "conagua-catalogue.csv": CONAGUA_CATALOGUE.encode("latin-1"),
    "inmet-year.csv": INMET_YEAR.encode("latin-1"),
    "inmet-old-year.csv": INMET_OLD_YEAR.encode("latin-1"),
    "bdmep-daily.csv": BDMEP_DAILY.encode(),
    "ghcn.dly": GHCN_DLY.encode(),
    "ghcn.csv": GHCN_CSV.encode(),
    "ghcn-wide.csv": GHCN_WIDE.encode(),
    "ghcnd-stations.txt": GHCN_STATIONS.encode(),
}
