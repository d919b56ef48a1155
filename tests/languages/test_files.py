"""All that Aforo says of a file can be read in Spanish, and what is stored stays English.

MUTATIONS=50 tries more damaged files than CI has time for.
"""

import os
import random
import re

import pytest
from django.urls import reverse
from django.utils import translation

from ingest.outcome import FATES, Outcome
from ingest.readers.base import RefusedError
from ingest.summary import UNDONE, fates_in_words, undone_in_words
from stations import sentences
from stations.models import Delivery
from stations.sentences import in_language, translated
from tests.languages.wording import GAP, ROOT, entries, gaps, is_covered, skeleton, written_in
from tests.readers.national.test_any_format import mutated
from tests.record.test_damaged_files import SAMPLES
from tests.using import HEADER, add_stations, hourly, send, sent, stamp, undone

MUTATIONS = int(os.environ.get("MUTATIONS", 2))
ENTRIES = list(entries())
# These speak to programs, to a terminal or to the log.
NOT_IN_THE_ADMIN = re.compile(
    r"(migrations|management|api)/.*|(command_tools|level_commands|logs|watching)\.py"
)
# These also list the ways in which files spell things, so only their full sentences count.
WITH_SPELLINGS = re.compile(
    r"readers/(national/(conagua|conagua_catalogue|dhime_series|ideam|inmet|inmet_columns)"
    r"|tables/(headers|level_columns|numbers|times|units|vocabulary)|stations_csv)\.py"
)
# By their beginnings: keys, names, markup, and the command's own lines.
NOT_SHOWN = (
    *("sender's station", "station :", "no block yet", "previous calendar day", "_Step | None"),
    *("(?:", "SELECT "),
    *("eastward wind", "northward wind", "rain rate", "descripcionserie", "900 ", "1100 ", "1200 "),
    *("IDEAM DHIME", "<span", f"{GAP} UTC, ", f"{GAP}: nothing was stored.", "  ", ", rejected"),
)
# These are translated with what stands beside them, or by a more general template.
PARTS_OF_OTHERS = {
    "Give --decimal-mark point or --decimal-mark comma.",
    "The clocks changed then, so this local time happened twice or never. ",
    "333 is repeated and was read once",
    *("m, cm or ft", "m3/s, l/s or cfs", "hm3, m3 or acre-ft", "% or m3/s"),
}
ENGLISH = re.compile(r"\b(the|is|was|were|not|and|of|with|which)\b")


def lacking_spanish(source, is_among_spellings=False):
    skeletons = [skeleton(english) for _, english, _ in ENTRIES]
    return [
        (line, text.replace(GAP, "{}"))
        for line, text in written_in(source)
        if not (text.startswith(NOT_SHOWN) or text in PARTS_OF_OTHERS)
        and not (is_among_spellings and not text.endswith((".", "?")))
        and not is_covered(text, skeletons)
    ]


def test_every_sentence_in_the_source_has_its_spanish():
    lacking = {}
    for path in (ROOT / "ingest").rglob("*.py"):
        name = path.relative_to(ROOT / "ingest").as_posix()
        if not NOT_IN_THE_ADMIN.fullmatch(name):
            lacking[name] = lacking_spanish(path.read_text(), WITH_SPELLINGS.fullmatch(name))
    lacking = {name: found for name, found in lacking.items() if found}
    assert not lacking, "Add these to ingest/locale/es/sentences.toml: see docs/languages.md."


@pytest.mark.parametrize(
    "source",
    [
        'f"The file has {n} moons."',
        '"The line is cut short. " "Mend it."',
        '"The file is empty."',  # Only the first half of a template.
        '"{} was eaten by a goat".format(group)',
        '"%s has no tail" % group',
    ],
)
def test_a_new_or_changed_sentence_is_noticed(source):
    assert lacking_spanish(f"reason = {source}")


def test_the_spanish_has_the_same_placeholders_and_options():
    for _, english, spanish in ENTRIES:
        assert sorted(gaps(spanish)) == sorted((name, "") for name, _ in gaps(english)), english
        assert len(dict(gaps(english))) == len(gaps(english)), english
        assert GAP * 2 not in skeleton(english), english
        options = [set(re.findall(r"--[a-z]+[a-z-]*", each)) for each in (english, spanish)]
        assert options[0] == options[1], english


def filled(english, spanish):
    """Both, with a different sample in each placeholder."""
    samples = {}
    for place, (name, kind) in enumerate(gaps(english)):
        if kind in ("", "word", "number"):
            sample = {"": f"Ñu {place}x", "word": f"W{place}", "number": f"{place + 41}"}[kind]
            samples[name] = sample, sample
        else:
            simplest = min(sentences.catalogue("es")[kind], key=lambda each: len(each.gaps))
            inner = simplest.opening + "".join(
                f"{{{gap.name}:{gap.kind}}}{gap.after}" for gap in simplest.gaps
            )
            samples[name] = filled(inner, simplest.translation)
    bare = re.sub(r"(?<=[a-z]):[a-z_]+\}", "}", english)
    return tuple(
        template.format_map({name: pair[side] for name, pair in samples.items()})
        for side, template in enumerate((bare, spanish))
    )


def test_every_template_comes_back_through_its_own_translation():
    wrong = []
    for table, *templates in ENTRIES:
        english, spanish = filled(*templates)
        if (found := translated(english, "es", table)) != spanish:
            wrong.append((english, found))
    assert not wrong


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            'The file was not read. Line 7: "No header was found. The item is empty. x" is not a '
            "date.",
            "El archivo no se leyó. Línea 7: «No header was found. The item is empty. x» no es una "
            "fecha.",
        ),
        (
            "the Nddff group is missing; 1/2/3 mixes figures and slashes in one number, so it was "
            "left out",
            "falta el grupo Nddff; 1/2/3 mezcla cifras y barras en un mismo número, así que se "
            "omitió",
        ),
        (
            "A precipitation (24h, level) at 2024-03-01 12:00 UTC: 0 (trace estimated) replaced "
            "1.5, of delivery 3.",
            "A precipitación (24h, level), 2024-03-01 12:00 UTC: 0 (traza, estimado) reemplazó a "
            "1.5, de la entrega 3.",
        ),
        ("1,250 new, 1 repeated", "1\xa0250 nuevos, 1 repetido"),
        ("The line is cut short. Nobody wrote this.", "The line is cut short. Nobody wrote this."),
        ("", ""),
    ],
)
def test_only_aforos_own_words_are_translated(english, spanish):
    with translation.override("es-co"):
        assert in_language(english) == spanish
    assert in_language(english) == english


@pytest.mark.parametrize("count", [1, 2000])
def test_counts_are_translated(count):
    counts = dict.fromkeys([*FATES, *UNDONE, "rejected_lines", "nil_reports"], count)
    for told in (fates_in_words(counts), undone_in_words(counts), undone_in_words({})):
        assert translated(told, "es")


@pytest.mark.parametrize("piece", ["a: ", "; ", "Line 1: ", "The time 1-1 1:", "x as y (in "])
def test_the_search_gives_up_on_text_that_has_countless_readings(piece, monkeypatch):
    steps, spend = [], sentences._Search._spend
    monkeypatch.setattr(sentences._Search, "_spend", lambda *args: steps.append(spend(*args)))
    assert translated(f"Understood: {piece * 20_000} does not exist!", "es") is None
    assert len(steps) < 50_000


def untranslated(outcome):
    reasons = [each.reason for each in (*outcome.problems, *outcome.conflicts)]
    said = {text: translated(text, "es") for text in {outcome.error, *outcome.notices, *reasons}}
    return [
        (english, spanish)
        for english, spanish in said.items()
        if english and (not spanish or ENGLISH.search(re.sub("«.*»", "", spanish)))
    ]


@pytest.mark.django_db
@pytest.mark.parametrize("name", SAMPLES)
def test_all_that_is_said_of_a_damaged_file_is_translated(name):
    add_stations("A", "80001")
    (content, options), chance = SAMPLES[name], random.Random(f"{name} in Spanish")
    for _ in range(MUTATIONS):
        with undone():
            outcome = send(mutated(content, chance), name, **{"timezone": "UTC"} | options)
            assert not untranslated(outcome)


ROW = f"{HEADER}A,{stamp(0)},air_temperature,"


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"{ROW}1", {"mapping": "timezone = Bogota"}),
        (f"{ROW}1", {"mapping": 'timezone = "Bogota"'}),
        (f"{ROW}1", {"mapping": "skipp = 1"}),
        (f"{ROW}1", {"mapping": "zzz = 1"}),
        (f"{ROW}1", {"mapping": '[columns]\nvalue = "precipitacion"'}),
        (f"{ROW}1", {"mapping": '[columns]\nnada = "station"'}),
        (f"{ROW}1", {"date_order": "ymd"}),
        (f"{HEADER}A,{stamp(0)},precipitation,T\nA,{stamp(0)},precipitation,2", {"period": "1h"}),
        ("Fecha,Temp,Lluvia (mm),zzz,\n2024-03-01 10:00,290,1,2,3", {"station": "A"}),
        ("station,name,latitude,longitude,elevation,timezone\nA,Otra,5,-73,9,UTC", {}),
        ('[{"station": "A", "time": "2024-03-01T00:00Z", "value": 1}, 3, {}]', {}),
        ('[{"station": "A",', {}),
    ],
)
def test_messages_that_are_put_together_from_parts_are_translated(content, options):
    add_stations("A")
    try:
        outcome = send(content, **options)
    except RefusedError as refusal:
        outcome = Outcome(error=str(refusal))
    assert outcome.error or outcome.problems or outcome.notices or outcome.conflicts
    assert not untranslated(outcome)


@pytest.mark.django_db
def test_each_reader_of_a_delivery_sees_their_own_language(admin_client):
    add_stations("A")
    send(hourly([10]))
    with translation.override("es"):
        delivery = sent(hourly([11]) + f"A,{stamp(1)},air_temperature,warm\n")
    assert delivery.conflicts[0]["reason"].startswith("A air temperature at")
    url = reverse("admin:stations_delivery_change", args=[delivery.pk])
    for language, expected in {
        "es": ("«warm» no es un número", "A temperatura del aire, 2024", "1 línea rechazada"),
        "en": ("is not a number", "A air temperature at 2024", "1 line rejected"),
    }.items():
        page = admin_client.get(url, headers={"Accept-Language": language}).text
        assert [words for words in expected if words not in page] == []


@pytest.mark.django_db
def test_the_preview_asks_in_spanish_beside_the_field_that_settles_it(admin_client, tmp_path):
    add_stations("A")
    path = tmp_path / "dates.csv"
    path.write_text(f"{HEADER}A,03/04/2024 10:00,air_temperature,12\n")
    url, headers = reverse("admin:ingest_draft_changelist"), {"Accept-Language": "es"}
    with path.open("rb") as file:
        page = admin_client.post(url, {"file": file}, headers=headers, follow=True).text
    field = re.search(r'upload-needed">(.*?)</div>\s*<div class="upload-field', page, re.DOTALL)[1]
    assert 'name="date_order"' in field
    assert "--date-order</code>" in field
    assert "Indique el orden de las fechas (--date-order)" in field
    assert Delivery.objects.count() == 1  # Only the stations' file.
