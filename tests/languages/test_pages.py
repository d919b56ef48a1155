"""No admin page shows English to someone who chose Spanish."""

import inspect
import re

import pytest
from django.utils.html import escape

from tests.desk import every_model
from tests.desk.test_every_page import NAMED, address
from tests.languages.pages import not_spanish

pytestmark = pytest.mark.django_db

DATA = {
    # What the fixtures hold. Their names and remarks begin with a capital.
    *re.findall(r'"([A-Z][a-z][^"{]*)"', inspect.getsource(every_model)),
    *("admin", "tests", "own", "new", "what", "Checked the log book"),
    *("A-out", "A-rain", "A-lake", "A-model"),
    # Names that stay as they are, and Django's own for a user's place in a group.
    *(
        "English",
        "MAE",
        "Pghistory",
        "User-group relationship",
        "User-group relationships",
        "object",
    ),
}
COLUMNS = {"station", "time", "value"}  # Of the uploaded file.
DECIMAL_COMMA = re.compile(r'="-?\d+,\d+%?"|>\s*-?\d+,\d+\b|: ?-?\d+,\d+(%|px|rem)')


def test_every_page_is_in_spanish_with_decimal_points(admin_client, admin_user):
    every_model.add_one_of_everything("A")
    admin_client.user, english, commas, seen = admin_user, {}, {}, 0
    admin_client.raise_request_exception = False  # A page that breaks has a test of its own.
    admin_client.post("/admin/language/", {"language": "es"})
    for page in NAMED.values():
        if page.route.startswith("admin/"):
            response = admin_client.get(path := address(page, admin_client))
            if response.status_code == 200 and response["Content-Type"].startswith("text/html"):
                seen += 1
                data = DATA | (COLUMNS if page.name == "ingest_preview" else set())
                for word, text in not_spanish(response.text, data).items():
                    english.setdefault(word, (path, text[:80]))
                if found := DECIMAL_COMMA.search(response.text):
                    commas[path] = found[0]
    assert seen > 100
    assert not commas
    assert not english, "\n".join(f"{word}: {where}" for word, where in english.items())


@pytest.mark.parametrize(
    "html",
    [
        "<th>Estación</th><th>Last heard</th>",
        "<th>Station</th>",  # Spanish sentences name the column "station" too.
        '<input placeholder="Search">',
        f"<p>{escape('Se guardó <b>, but not yet')}</p>",
        '<script type="application/json">{"label": "Corrected"}</script>',
    ],
)
def test_english_that_was_never_marked_is_noticed(html):
    assert not_spanish(html, DATA)
