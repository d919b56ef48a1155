"""Every string has its Spanish, and what Django reads is what the catalogues say."""

import gettext
import io

import pytest
from django.conf import settings
from django.utils import translation

from aforo.catalogues import files
from aforo.catalogues.marked import Text, marked_under

RUN = "Run python -m aforo.catalogues: see docs/languages.md."


@pytest.fixture(scope="module")
def known():
    return {text: es for app in settings.AFORO_APPS for text, es in files.read(app).items()}


def test_every_string_has_its_spanish(known):
    lacking = {text.english: used[0] for text, used in files.wanted().items() if text not in known}
    assert not lacking, RUN


def test_the_spanish_keeps_its_placeholders(known):
    assert not {text: why for text, es in known.items() if (why := files.fault(text, es))}


@pytest.mark.parametrize("app", settings.AFORO_APPS)
def test_the_compiled_catalogue_is_up_to_date(app):
    def entries(compiled):
        said = gettext.GNUTranslations(io.BytesIO(compiled))._catalog
        return {english: spanish for english, spanish in said.items() if english}

    path = files.catalogue_path(app)
    stored = entries(path.with_suffix(".mo").read_bytes())
    assert stored == entries(files.compiled(path.read_bytes())), RUN


def test_no_other_catalogue_hides_ours(known):
    with translation.override("es"):
        for text, spanish in known.items():
            if text.plural:
                counted = (translation.ngettext(*text[:2], count) for count in (1, 2))
                assert text.context or tuple(counted) == spanish
            elif text.context:
                assert translation.pgettext(text.context, text.english) == spanish[0]
            else:
                assert translation.gettext(text.english) == spanish[0]


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        ("%(a)s of %(b)s", "%(a)s de %(c)s"),
        ("%(flow).1f m³/s", "%(flow)s m³/s"),
        ("%s has %d", "%d tiene %s"),
        ("{value:u} is high", "{value} es alto"),
        ("Run <code>aforo</code>", "Ejecute aforo"),
        ("90%% band", "Banda del 90%"),
    ],
)
def test_spanish_with_other_placeholders_is_refused(english, spanish):
    assert files.fault(Text(english), (spanish,))


def test_every_way_of_marking_is_extracted(tmp_path):
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates/page.html").write_text(
        '{% translate "One" %}\n  <p>{% translate "Two" context "c" %} it\'s (\n'
        '{{ x|default:_("Three") }}{% blocktranslate trimmed count n=n %}\n{{ n }}% day\n'
        "{% plural %}{{ n }}% days{% endblocktranslate %}"
    )
    (tmp_path / "view.py").write_text(
        'from x import gettext as _\nf"{_(\'Four\')}"\nngettext("a", "b", n)\n_(name)\n_(x.value)\n'
    )
    assert {text for _path, text in marked_under(tmp_path)} == {
        *(Text("One"), Text("Two", context="c"), Text("Three"), Text("Four")),
        *(Text("%(n)s%% day", "%(n)s%% days"), Text("a", "b")),
    }
