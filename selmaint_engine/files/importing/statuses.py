"""Whether an order was done, and whether an asset is part of the plant, by the words and codes of its status."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.outcome import UNDECIDED, Code, Question
from selmaint_engine.files.importing.recipe import BLANK
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.parsing.sheet_columns import NO_VALUE, SheetColumn
from selmaint_engine.files.parsing.wording.states import state_named
from selmaint_engine.files.parsing.wording.words import ANSWERS, NEGATIONS, code_of, plain_words, words_in
from selmaint_engine.model import InputError
from selmaint_engine.model.text import format_names

MOST_CODES = 300

# A recipe gives one of these two for a status.
DONE = "done"
IGNORED = "ignore"
# The others are the reasons for which a row is left out.
CANCELLED = "cancelled"
NOT_DONE = "not done"
SPARE = "spare"
SCRAPPED = "scrapped"
IGNORED_STATUS = "status ignored"

Judge = Callable[[str], str]
"""Given a status, DONE or the reason to leave its rows out, or "" if its words do not tell."""

# SAP lists several statuses in one cell, in English or in German.
_SAP_NOT_COMPLETED = words_in("ncmp nabg")
_SAP_DONE = words_in("cnf pcnf teco clsd ruck rueck truc truec tabg abgs")
_SAP_DELETED = words_in("dlfl dlt lokz loekz lovm lovk loevm")
_SAP_NOTIFICATION_DONE = words_in("noco mmab")
_SAP_OPEN = words_in("crtd rel prel erof eroef frei tfre")

_DONE = re.compile(
    r"comp|cmpl?|complete?d?|close[d]?|clsd|done|finish(?:ed)?|confirmed|resolved|fixed|performed|executed|histedit|signed"
    r"|erledigt|abgeschlossen|fertig(?:gemeldet)?|geschlossen|beendet|ausgefuhrt|durchgefuhrt|(?:zu)?ruckgemeldet"
    r"|clos|(?:termine|cloture|realise|effectue|solde|acheve|ferme|fait)e?"
    r"|(?:cerrad|terminad|finalizad|completad|realizad|ejecutad|executad|concluid|encerrad|fechad|hech)[ao]"
    r"|(?:chius|completat|eseguit|terminat|conclus)[ao]|gereed|afgerond|voltooid|gesloten|afgesloten|uitgevoerd"
    r"|klar|avslutad|utford|zakonczon[ey]|zamkniet[ey]|wykonan[ey]"
)
_CANCELLED = re.compile(
    r"can|canc|cncl|cancell?(?:ed)?|deleted|rejected|void(?:ed)?|duplicate|aborted|abandoned|withdrawn|declined|skipped"
    r"|storniert|storno|geloscht|abgebrochen|abgelehnt|verworfen|(?:annule|rejete|abandonne|supprime|refuse)e?"
    r"|(?:cancelad|anulad|rechazad|rejeitad|annullat|cancellat)[ao]|geannuleerd|vervallen|afgewezen|makulerad"
    r"|anulowan[ey]"
)
_OPEN = re.compile(
    r"wappr|appr|wsch|wmatl|wpcond|inprg|wip|open|new|planned|planning|scheduled|draft|requested|created|approved"
    r"|released|assigned|issued|pending|a?waiting|hold|onhold|progress|inprogress|ongoing|started|backlog|deferred"
    r"|postponed|overdue|incomplete|outstanding|todo|offen|neu|geplant|eroffnet|angelegt|freigegeben|arbeit|bearbeitung"
    r"|wartend|wartet|zuruckgestellt|cours|attente|(?:ouvert|planifie|prevu|cree|lance|reporte)e?"
    r"|(?:abiert|abert|planificad|planejad|programad|aprobad|aprovad|apert|pianificat)[ao]|pendiente|pendente|curso"
    r"|proceso|andamento|espera|corso|attesa|gepland|uitvoering|behandeling|otwart[ey]"
)
_PARTLY = words_in("partial partially partly teilweise partiellement parcial parcialmente to be")
_NOT = NEGATIONS | words_in("pas nao niet sin")

_IN_PLANT = re.compile(
    r"active|aktiv|actif|activ[ao]|ativ[ao]|attiv[ao]|actief|installed|inst|eingebaut|in ?use|duty|commissioned"
    r"|(?:(?:hot|cold|warm|on|in|en) )?stand ?by|bereitschaft|secours|backup|en servicio|em operacao|in servizio"
    r"|in bedrijf|(?:under|in) (?:maintenance|repair)"
)
_SPARE = re.compile(
    r"(?:.* )?spares?(?: .*)?|(?:in )?(?:stor(?:e|es|age|ed)|stock|warehouse)|ersatz(?:teil|gerat)?|(?:im |auf )?lager"
    r"|(?:de )?rechange|en (?:stock|magasin|almacen)|repuesto|sobressalente|(?:di )?(?:scorta|ricambio)"
)
_SCRAPPED = re.compile(
    r"scrap(?:ped)?|decomm(?:issioned)?|disposed(?: of)?|retired|sold|removed|demolished|dismantled|written off|deleted"
    r"|dlfl|verschrottet|stillgelegt|ausgemustert|verkauft|demontiert|(?:reforme|ferraille|declasse|vendu|demonte)e?"
    r"|(?:mise? )?au rebut|rebut|(?:dad[ao] )?(?:de )?baja|(?:desechad|retirad|vendid|sucatead|desativad|baixad)[ao]"
    r"|(?:dismess|rottamat)[ao]|gesloopt|afgevoerd"
)


@lru_cache(maxsize=1 << 10)
def order_status(text: str) -> str:
    words = plain_words(text).split()
    present = set(words)
    if present & _SAP_NOT_COMPLETED:
        return NOT_DONE
    for codes, status in (
        (_SAP_DONE, DONE),
        (_SAP_DELETED, CANCELLED),
        (_SAP_NOTIFICATION_DONE, DONE),
        (_SAP_OPEN, NOT_DONE),
    ):
        if present & codes:
            return status
    done, cancelled, is_open = (any(map(pattern.fullmatch, words)) for pattern in (_DONE, _CANCELLED, _OPEN))
    if present & _NOT:
        # "Not done" and "not started" are plain. "Not cancelled" and "Closed, no fault found" are not.
        negated = [after for word, after in pairwise(words) if word in _NOT]
        return NOT_DONE if any(_DONE.fullmatch(word) or _OPEN.fullmatch(word) for word in negated) else ""
    if cancelled:
        return CANCELLED
    if done:
        comes_first = _DONE.fullmatch(next(word for word in words if word.isalpha()))
        return DONE if not present & _PARTLY and (comes_first or not is_open) else ""
    return NOT_DONE if is_open or words == ["to", "do"] else ""


@lru_cache(maxsize=1 << 10)
def asset_status(text: str) -> str:
    """A unit that is down is part of the plant. "Inactive" and "Reserve" mean different things at different sites."""
    words = plain_words(text)
    for pattern, status in ((_IN_PLANT, DONE), (_SCRAPPED, SCRAPPED), (_SPARE, SPARE)):
        if pattern.fullmatch(words):
            return "" if status == SPARE and re.search("install|hot|standby", words) else status
    return DONE if state_named(text) and words != "out of service" else ""


def is_flag(column: SheetColumn) -> bool:
    """Whether the column holds only yes and no, or crosses."""
    codes = column.codes - NO_VALUE
    return bool(codes) and codes <= {*ANSWERS, "x", "j"}


def says_yes(text: str) -> bool:
    return ANSWERS.get(code_of(text), code_of(text) in ("x", "j"))


def flag_status(header: str, judge: Judge) -> str:
    """What yes means under a header such as "Cancelled" or "Active", or "". "Planned" may be a kind of work."""
    name = re.sub(r"^(?:is|was) | (?:flag|y n|yes no|j n)$", "", plain_words(header))
    status = judge(name) if name else ""
    return "" if status == NOT_DONE and name not in ("open", "offen") else status


def code_key(column: str, text: str) -> str:
    """How a recipe names a code. One that any column might have is given with its column."""
    is_common = len(text) < 2 or text.isdecimal() or code_of(text) in ANSWERS
    return f"{column}: {text or BLANK}" if is_common else text


def refuse_free_text(name: str, role: str, count: int) -> None:
    if count > MOST_CODES:
        raise InputError(
            f"{quoted(name)} has {count:,} different values, and at most {MOST_CODES} can be read as {role}. "
            "Choose a column of codes for it, not one of free text."
        )


class Statuses:
    """One column of statuses. `verdicts` gives each DONE, UNDECIDED or the reason to leave its rows out."""

    def __init__(self, source: Source, index: int, texts: Sequence[str], judge: Judge, *, blank: str = "") -> None:
        self._source = source
        self._column = source.columns[index]
        self._judge = judge
        self._blank = blank
        self._of_yes = flag_status(self._column.header, judge) if is_flag(self._column) else ""
        self.texts = texts
        distinct = dict.fromkeys(texts)
        refuse_free_text(self._column.name, "Status", len(distinct))
        self.verdicts = {text: self._verdict(text) for text in distinct}
        self._doubts: dict[str, str] = {}

    def _judged(self, text: str) -> str:
        if self._of_yes:
            of_no = DONE if self._of_yes != DONE else NOT_DONE if self._judge is order_status else ""
            return self._of_yes if says_yes(text) else of_no
        if re.search("%|percent|progress|complet", self._column.header.casefold()) and re.fullmatch(
            r"(?:100|0) ?%?", text
        ):
            return DONE if text.startswith("100") else NOT_DONE
        return self._judge(text) if text else self._blank

    def given(self, text: str) -> str:
        """The user's word on a whole status, or else on one of the codes in it."""
        recipe = self._source.recipe
        for codes in ([text], text.split()):
            meanings = {recipe.meaning_of(self._column.name, code).casefold() for code in codes}
            if found := next((meaning for meaning in (IGNORED, DONE) if meaning in meanings), ""):
                # A word on one code does not undo SAP's mark that the order was not completed.
                is_overruled = codes != [text] and _SAP_NOT_COMPLETED.intersection(plain_words(text).split())
                return IGNORED if is_overruled else found
        return ""

    def _verdict(self, text: str) -> str:
        judged = self._judged(text)
        if (given := self.given(text)) == IGNORED:
            return judged if judged not in ("", DONE) else IGNORED_STATUS
        return given or judged or UNDECIDED

    def is_decided(self, row: int) -> bool:
        return self.verdicts[self.texts[row]] != UNDECIDED

    def doubt(self, text: str, cause: str) -> None:
        """Takes back the guess about a status, unless the user has given its meaning."""
        if not self.given(text):
            self.verdicts[text] = UNDECIDED
            self._doubts[text] = cause

    def report(self, rows: Iterable[int], question: str) -> tuple[list[Code], list[Question]]:
        """The codes of these rows, and the questions about those that are undecided."""
        name = self._column.name
        counts = Counter(self.texts[row] for row in rows)
        meanings = {UNDECIDED: "", DONE: DONE}
        codes = [
            Code(name, text, code_key(name, text), count, meanings.get(self.verdicts[text], IGNORED), (DONE, IGNORED))
            for text, count in counts.most_common()
        ]
        by_cause: dict[str, list[Code]] = {}
        for code in (code for code in codes if not code.meaning):
            by_cause.setdefault(self._doubts.get(code.text, "is not known"), []).append(code)
        questions = []
        for cause, own in by_cause.items():
            listed = format_names([quoted(code.text or BLANK) for code in own], MOST_CODES)
            remedy = f'Answer for each with --value "{own[0].key}={DONE}" or --value "{own[0].key}={IGNORED}".'
            text = f"Under {quoted(name)}, the status {listed} {cause}. {question}"
            questions.append(Question(self._source.place(self._column.index), text, remedy=remedy))
        return codes, questions
