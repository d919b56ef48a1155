"""The words that a page shows, and those that Spanish has."""

import re
from functools import cache
from html.parser import HTMLParser

from django.utils.translation import trans_real

from tests.languages.wording import entries

_NOT_PROSE = {"script", "style", "pre", "code", "kbd", "textarea"}
_SPOKEN = {"title", "placeholder", "aria-label", "alt"}
_CHART_LABEL = re.compile(r'"(?:label|title)": "((?:[^"\\]|\\.)*)"')
# Codes, file names and options are the same in every language.
_CODE = re.compile(r"%\(\w+\)|\{[^}]*\}|<[^>]*>|· \w+|\S*(?:\w[_/.@=]\w|--|\d)\S*")


def words_of(text):
    return set(re.findall(r"[^\W\d_]{2,}", _CODE.sub(" ", text).lower()))


@cache
def spanish_words():
    """From every catalogue in use, Django's too."""
    said = [words for english, words in trans_real.translation("es")._catalog.items() if english]
    return words_of(" ".join([*said, *(spanish for *_, spanish in entries())]))


@cache
def english_labels():
    known = trans_real.translation("es")._catalog.items()
    pairs = {(english.lower(), es.lower()) for english, es in known if isinstance(english, str)}
    return {english for english, _ in pairs if english} - {spanish for _, spanish in pairs}


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self.within = [], ""

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if not self.within and (tag in _NOT_PROSE or "material-symbols" in str(given.get("class"))):
            self.within = tag
        self.texts += [text for name, text in attributes if name in _SPOKEN and text]

    def handle_endtag(self, tag):
        self.within = "" if tag == self.within else self.within

    def handle_data(self, text):
        if not self.within:
            self.texts.append(" ".join(text.split()))
        elif self.within == "script":
            labels = _CHART_LABEL.findall(text)
            self.texts += [label.encode().decode("unicode_escape") for label in labels]


def not_spanish(html, data):
    """Each word that is neither Spanish nor in a phrase of the data, with its text."""
    phrases = "|".join(map(re.escape, sorted(data, key=len, reverse=True)))
    own = re.compile(rf"(?<!\w)({phrases})(?!\w)")
    reader = _Reader()
    reader.feed(html)
    found = {}
    for text in set(reader.texts):
        rest = own.sub(" ", text).strip(" :")
        words = {rest} if rest.lower() in english_labels() else words_of(rest) - spanish_words()
        found |= dict.fromkeys(words, text)
    return found
