"""Taking a header or a cell apart into words, and the words for yes and no."""

import re
import unicodedata

from selmaint_engine.files.formats.raw import raw_text, tidy


def words_in(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YES = "1 yes y true ja wahr oui vrai sí sì si sim verdadero verdadeiro vero waar"
_NO = "0 no n false nein falsch non faux não nee falso onwaar"
ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
NEGATIONS = words_in("not non no never without isnt nicht kein")

_SPELT_OUT = {"blank": "", "empty": "", "zero": "0", "one": "1"}
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_BARE_LEGEND = re.compile(r"^([^\W\d]+\??)[ :,;–-]+([^()\[\]]*(?:=|\d ?:|\d if |\d means )[^()\[\]]*)$")
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_LONGEST_HEADER = 300


def code_of(raw: object) -> str:
    """A cell as a legend would give it. A number keeps its sign, or -1 would pass for 1."""
    text = tidy(raw_text(raw)).casefold().strip("\"'")
    return _SPELT_OUT[text] if text in _SPELT_OUT else re.sub(r"(?<=\d)[.,]0+$", "", text)


def is_answer(raw: object) -> bool:
    return code_of(raw) in ANSWERS


def split_words(text: str) -> list[str]:
    """The words of a header or a cell in lower case, whether spaces, marks or capitals part them."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def plain_words(text: str) -> str:
    """The words without their accents, which exports drop at will, and with one space between them."""
    letters = unicodedata.normalize("NFKD", " ".join(split_words(text)))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def has_bare_legend(header: str) -> bool:
    """Whether a legend follows the header's name with no brackets, as in "State: 1 = failed"."""
    return bool(_BARE_LEGEND.match(tidy(header)[:_LONGEST_HEADER]))


def split_header(header: str) -> tuple[str, list[str]]:
    """A header's name, and its asides: the units and legends that stand in brackets or after the name."""
    text = _BARE_LEGEND.sub(r"\1 (\2)", tidy(header)[:_LONGEST_HEADER].translate(_FULL_WIDTH))
    return tidy(_BRACKETS.sub(" ", text)), [tidy(aside) for aside in _BRACKETS.findall(text)]


def split_choice(text: str) -> tuple[str, str]:
    """The two sides of ROLE=HEADER. Either may have a legend in brackets, and so an equals sign of its own."""
    cuts = (cut for cut, letter in enumerate(text) if letter == "=" and text[:cut].count("(") == text[:cut].count(")"))
    cut = next(cuts, len(text))
    return text[:cut].strip(), text[cut + 1 :].strip()
