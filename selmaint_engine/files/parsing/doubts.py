"""Cells that can be read, but may well not mean what they are read as. Each gets a warning."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

from selmaint_engine.files.formats.error_codes import is_error_code
from selmaint_engine.files.formats.raw import Dressed, Raw, quoted, raw_text
from selmaint_engine.files.formats.unit_words import is_currency
from selmaint_engine.files.parsing.cells import number_texts
from selmaint_engine.files.parsing.headers import Header
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.units import Units, currency_key
from selmaint_engine.model import Component
from selmaint_engine.model.columns import Column
from selmaint_engine.model.text import key

# A row read, and the message about it.
Doubts = Iterator[tuple[int, str]]

_NO_SUBSYSTEM = ("", "na", "none", "nil", "series", "single", "ditto", "same", "idem")
# Even with years for its unit, a plant has no component that fails this often.
_FASTEST_RATE = 50
_NEW = "(?:as)?(?:good)?(?:as)?new|agan|perfect(?:repair)?|replace(?:ment|d)?|renew(?:al|ed)?"
_OLD = "(?:as)?(?:bad)?(?:as)?old|abao|minimal(?:repair)?|no(?:effect|change)|none|unchanged"
_YES = "yes|true|on|locked|fixed|keep"
_NO = "no|false|off|unlocked|free"
# For each kind of column, what a legend may say that each code means.
_SENSES = {
    "age_factor": {"0": _NEW, "1": _OLD},
    "restoration": {"1": _NEW, "100": _NEW, "0": _OLD},
    "flag": dict.fromkeys(("1", "x", "y", "yes"), _YES) | dict.fromkeys(("0", "n", "no", "blank"), _NO),
}
_FACTOR_SENSES = {
    "age_factor": "0 is as good as new and 1 as bad as old",
    "restoration": "1 is as good as new and 0 as bad as old",
}


def in_column(column: Column, raws: Sequence[Raw], units: Units, *, settled: bool) -> Doubts:
    """`settled` says that the table shows which decimal mark it uses."""
    if column.unit == "money":
        yield from _other_currency(raws, units.names["money"])
    if not settled and (column.unit in ("time", "money") or column.field in ("capacity", "demand")):
        yield from _point_for_thousands(raws)
    if column.field == "subsystem":
        yield from _doubtful_subsystems(raws)
        codes = (row for row, raw in enumerate(raws) if isinstance(raw, str) and is_error_code(raw))
        yield from ((row, "This looks like a spreadsheet's error, but was read as a name.") for row in codes)


def legend_fault(column: Column, header: Header) -> str:
    """The error for a legend on a factor or a flag that does not just repeat the column's own sense, or ""."""
    field = "flag" if column.type == "flag" else "restoration" if "restor" in header.name else column.field
    if field not in _SENSES or not re.search(r"[=:]|\bmeans\b", header.legend):
        return ""
    for entry in re.split("[,;/]", header.legend.casefold()):
        sides = [key(side) for side in re.split(r"[=:]|\bmeans\b", entry)]
        meanings = (re.fullmatch(_SENSES[field].get(code, "(?!)"), words) for code, words in permutations(sides, 2))
        if len(sides) > 1 and not any(meanings):
            sense = "yes or 1 means that it holds" if field == "flag" else _FACTOR_SENSES[field]
            return (
                f"The legend {quoted(header.legend)} is not known to agree with this column, in which {sense}. "
                "Make the cells agree and delete the legend."
            )
    return ""


def _other_currency(raws: Sequence[Raw], held: str) -> Doubts:
    for row, raw in enumerate(raws if is_currency(held) else ()):
        numeral = read_numeral(raw) if isinstance(raw, str) else None
        sign = numeral.currency if numeral else raw.unit if isinstance(raw, Dressed) else ""
        if is_currency(sign) and currency_key(sign) != currency_key(held):
            yield row, f"This is in {sign}, but was read as {held}. Check it."
            return


def _point_for_thousands(raws: Sequence[Raw]) -> Doubts:
    """The text 24.000 is 24 in some countries and 24000 in others. Beside a comma, the parser settles or refuses it."""
    texts = [(row, text) for row, raw in enumerate(raws) if isinstance(raw, str) for text in number_texts([raw])]
    numerals = [(row, text, numeral) for row, text in texts if (numeral := read_numeral(text))]
    if any("," in text or numeral.currency or len(numeral.readings) == 1 for _, text, numeral in numerals):
        return
    told = set()
    for row, text, numeral in numerals:
        if numeral.ambiguous and row not in told:
            told.add(row)
            small = numeral.readings["."]
            large = numeral.readings[","]
            yield row, f"{quoted(text)} was read as {small:g}. If the point marks thousands, write {large:g}."


def _doubtful_subsystems(raws: Sequence[Raw]) -> Doubts:
    """A dash for "none" would make its components redundant, and a slip of spelling would put them in series."""
    first: dict[str, str] = {}
    told = set()
    for row, name in enumerate(raw_text(raw).strip() for raw in raws):
        stem = re.sub(r"[\s_]|(?<!\d)-|-(?!\d)|(?<=[a-z]{3})s$", "", name.casefold())
        if name and stem in first and name not in told:
            if key(name) in _NO_SUBSYSTEM:
                told.add(name)
                remedy = "Name each one's subsystem, or leave the cell blank for one that is in series."
                yield row, f"All components marked {quoted(name)} were read as one subsystem, in parallel. {remedy}"
            elif first[stem].casefold().split() != name.casefold().split():
                told.add(name)
                yield row, f"This was read as another subsystem than {quoted(first[stem])}. If not, spell them alike."
        if name:
            first.setdefault(stem, name)


def about_law(header: Header, components: Sequence[Component], headers: dict[str, Header]) -> str:
    """Only an exponential law has one failure rate. Some books write k and λ for a Weibull's shape and scale."""
    ageing = [c for c in components if c.distribution == "lognormal" or c.shape not in (None, 1)]
    has_k = "needed" in headers and headers["needed"].name == "k" and "shape" not in headers
    if has_k and header.name in ("λ", "lambda"):
        return (
            "λ was read as a rate, and k as the number of components needed. If they are a Weibull's scale and shape, "
            'head them "Scale" and "Shape", or say so in File → Import or with '
            f'--column "Scale={header.name}" --column "Shape=k".'
        )
    if header.name == "failurerate" and any(c.rate for c in ageing):
        return (
            "This was read as 1/Scale, which is the failure rate only when the law is exponential. "
            'If that is meant, head the column "Rate".'
        )
    if header.name in ("λ", "lambda") and (
        any((c.rate or 0) > 1 for c in ageing) or any((c.rate or 0) > _FASTEST_RATE for c in components)
    ):
        return 'This was read as a rate, which is 1/Scale. If these are scales, head the column "Scale".'
    return ""
