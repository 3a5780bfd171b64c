"""Names of types and other categories, which a column may spell in another case than the user."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

Spellings = Mapping[str, list[str]]  # By `folded` text.


def folded(text: str) -> str:
    return text.strip().casefold()


def spellings_of(texts: Iterable[str]) -> Spellings:
    spellings: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        spellings.setdefault(folded(text), []).append(text)
    return spellings


def spelling_meant(name: str, named: Collection[str], held: Spellings, where: str) -> str:
    """The column's own spelling of a name that is not in quotes. `named` has all that were given.

    Raises `ValueError` if the column has several, and the user may know of only one.
    """
    spellings = held.get(folded(name), [name])
    if set(spellings) <= set(named):
        return name
    if len(spellings) == 1:
        return spellings[0]
    *others, last = map(repr, spellings[:10])
    raise ValueError(
        f"{where} holds both {', '.join(others)} and {last}, so {name!r} is in doubt; "
        f'name each that you mean, or put one in quotes, as "{spellings[0]}", to take it alone'
    )
