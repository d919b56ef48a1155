import random
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.readers.base import RefusedError, Source
from ingest.readers.national import READERS
from tests.readers.national.samples import SAMPLES
from tests.readers.reading import UNITS, read

INSERTS = [*(bytes([c]) for c in b'",;\t\n -.:/?(\x00\xff'), b"9" * 30, "²٣".encode(), b"1e999"]


def mutated(content, chance):
    for _ in range(chance.randint(1, 4)):
        at, lines = chance.randrange(len(content) + 1), content.split(b"\n")
        content = chance.choice(
            [
                content[:at],
                content[:at] + content[at + chance.randint(1, 30) :],
                content[:at] + chance.choice(INSERTS) + content[at:],
                content[:at] + chance.choice(INSERTS) + content[at + 1 :],
                content[:at] + chance.randbytes(1) + content[at + 1 :],
                b"\n".join(chance.choices(lines, k=len(lines))),
            ]
        )
    return content


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(name):
    chance, read_at_all = random.Random(name), 0
    for _ in range(12):
        with suppress(RefusedError):
            reading = read(mutated(SAMPLES[name], chance))
            read_at_all += 1
            codes = [row.code for row in reading.stations + reading.described]
            assert all(0 < len(code) <= 64 for code in [*codes, *reading.observations["station"]])
            assert not np.isinf(reading.observations["value"]).any()
    assert read_at_all


def claimants(text):
    source = Source("file", text, datetime.now(UTC), units=UNITS)
    return [reader for reader in READERS if reader.recognises(source)]


@pytest.mark.parametrize("name", SAMPLES)
def test_one_reader_claims_each_sample(name):
    assert len(claimants(SAMPLES[name].decode("utf-8" if "dhime" in name else "latin-1"))) == 1


@pytest.mark.parametrize(
    "text",
    [
        "FECHA,PRECIP,EVAP,TMAX,TMIN\n2020-01-01,0,3,25,11\n",
        "CodigoEstacion,Fecha,Valor\n21999010,2020-01-01,3\n",
        "codigo,nombre,latitud,longitud,departamento,municipio\nA,Alto,4,-74,Tolima,Honda\n",
        "clave,nombre,estado,municipio,latitud,longitud\n1001,Alto,Sonora,Altar,30,-111\n",
        "Data;Chuva (mm)\n2020-01-01;3\n",
        "MXN00099999  27.1250 -113.2500 TMAX 1950 1990\n",
        "station,date,variable,value\nMXN00099999,19900201,TMAX,23\n",
    ],
)
def test_other_tables_are_left_alone(text):
    assert not claimants(text)
