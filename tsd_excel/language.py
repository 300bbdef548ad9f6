"""What the planner reads, in the planner's language.

A `Phrase` holds a fact: which sentence, and its named values. It is put into words only where it is shown, by
`str()` or in an f-string, from the gettext catalogue of the language then in use. For all else, such as
comparing, it is its English text, so no logic depends on the language.
"""

import gettext
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

ENGLISH = "en"
DOMAIN = "tsd-excel"
LOCALE = Path(__file__).with_name("locale")
LANGUAGES = (ENGLISH, *sorted(folder.name for folder in LOCALE.iterdir() if folder.is_dir()))

_in_use = ContextVar("language", default=ENGLISH)


def language() -> str:
    return _in_use.get()


def speak(code: str) -> None:
    """From here to the end of the enclosing `speaking`."""
    _in_use.set(code)


@contextmanager
def speaking(code: str) -> Iterator[None]:
    before = _in_use.set(code)
    try:
        yield
    finally:
        _in_use.reset(before)


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    if code == ENGLISH:
        return gettext.NullTranslations()
    with (LOCALE / code / "LC_MESSAGES" / f"{DOMAIN}.mo").open("rb") as file:
        return gettext.GNUTranslations(file)


class Phrase(str):
    """Only `str()` and f-strings translate it. `+`, `join` and other methods of str give plain English."""

    _words: Callable[[str], str]

    def __new__(cls, words: Callable[[str], str]) -> "Phrase":
        phrase = super().__new__(cls, words(ENGLISH))
        phrase._words = words
        return phrase

    def said_in(self, code: str) -> str:
        return self._words(code)

    @cached_property
    def spellings(self) -> tuple[str, ...]:
        """In every language, since input is understood in any."""
        return tuple(dict.fromkeys(map(self.said_in, LANGUAGES)))

    def __str__(self) -> str:
        return self.said_in(language())

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)

    def __reduce__(self) -> tuple[Any, ...]:
        return Phrase, (self._words,)


def spellings(text: str) -> tuple[str, ...]:
    return text.spellings if isinstance(text, Phrase) else (text,)


def _said(value: Any, code: str) -> Any:
    return value.said_in(code) if isinstance(value, Phrase) else value


def _filled(lookup: str, message: tuple[Any, ...], values: Mapping[str, Any], code: str) -> str:
    template: str = getattr(_catalogue(code), lookup)(*message)
    return template.format_map({name: _said(value, code) for name, value in values.items()})


def _(sentence: str, /, **values: Any) -> Phrase:
    """A whole sentence or a label, with {names} for its values."""
    return Phrase(partial(_filled, "gettext", (sentence,), values))


def _n(one: str, several: str, n: float, /, **values: Any) -> Phrase:
    """A sentence, or a counted noun, that depends on the number {n}."""
    whole = 1 if figure(n) == "1" else round(n) if round(n) != 1 else 2
    return Phrase(partial(_filled, "ngettext", (one, several, whole), {"n": figure(n), **values}))


def _p(context: str, label: str, /, **values: Any) -> Phrase:
    """A label whose English has several meanings."""
    return Phrase(partial(_filled, "pgettext", (context, label), values))


def _joined(separator: str, parts: tuple[str, ...], code: str) -> str:
    return _said(separator, code).join(_said(part, code) for part in parts)


def joined(separator: str, parts: Iterable[str]) -> Phrase:
    """Leaves out the empty ones."""
    return Phrase(partial(_joined, separator, tuple(filter(None, parts))))


def sentences(*parts: str) -> Phrase:
    """One after another, with a space between them where the language has one."""
    said = [part for part in parts if part]
    if len(said) < 2:
        return joined("", said)
    return _p("two sentences", "{first} {second}", first=said[0], second=sentences(*said[1:]))


def figure(number: float) -> str:
    """A number for a sentence: whole from 100 up, else to two decimals at most."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.2f}".rstrip("0").rstrip(".")


def listed(names: Iterable[str], most: int = 8) -> Phrase:
    """'A, B and C', or 'A, B and 5 more'."""
    items, comma = list(names), _p("between names", ", ")
    if len(items) > most:
        return _("{names} and {more:,} more", names=joined(comma, items[:most]), more=len(items) - most)
    if len(items) < 2:
        return joined(comma, items)
    return _("{names} and {last}", names=joined(comma, items[:-1]), last=items[-1])


# Each catalogue gives its own language's name, as the setting Language takes it.
LANGUAGE_NAME = _p("the name of this language", "English")
