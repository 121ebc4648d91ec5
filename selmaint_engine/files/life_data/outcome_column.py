"""Reading a column of outcomes by its header, its legends and the user's choice."""

from collections.abc import Iterable

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.life_data.choices import ColumnChoice
from selmaint_engine.files.life_data.columns import LifeColumn
from selmaint_engine.files.life_data.headings import Topic
from selmaint_engine.files.life_data.outcomes import (
    LEGENDS,
    OPPOSITE,
    LifeEnd,
    is_planned,
    letter_meanings,
    outcome_named,
    speaks_of_suspensions,
)
from selmaint_engine.files.life_data.table import CENSORED, settle
from selmaint_engine.files.life_data.unread import NO_CAUSE
from selmaint_engine.files.parsing.wording.legends import UnclearLegend
from selmaint_engine.files.parsing.wording.words import ANSWERS, NEGATIONS, split_words

# These are the initials of true and false, or of yes and no, in several languages.
_INITIALS = (("t", "f"), ("v", "f"), ("w", "f"), ("s", "n"), ("j", "n"), ("o", "n"))


class OutcomeKey:
    """What each cell of a column means. `fault` says why the column cannot be read, and `doubt` what to check."""

    def __init__(self, column: LifeColumn, role: str, choice: ColumnChoice | None, notes: Iterable[str]) -> None:
        self._column = column
        self.fault = ""
        self.doubt = ""
        self.meanings: dict[str, LifeEnd] = {}
        yes = column.heading.sense
        if choice or not column.heading.text:
            yes = LifeEnd.SUSPENDED if role == CENSORED else LifeEnd.FAILED
        codes = {code for code in column.codes if outcome_named(code) is None}
        legends = (
            [column.heading.aside, *(_legend_in(note, codes) for note in notes if LEGENDS.explains(note, codes))]
            if codes
            else []
        )
        legend: dict[str, LifeEnd] = {}
        try:
            legend = LEGENDS.read([choice.legend] if choice and choice.legend else legends, column.heading.sense or yes)
        except UnclearLegend as unclear:
            if choice is None or choice.legend:
                self.fault = f"The legend {quoted(str(unclear))} cannot be understood whole. {self._remedy()}"
                return
            self.doubt = f"The legend {quoted(str(unclear))} was not understood, so the column was read as chosen."
        self.meanings = letter_meanings(column.codes) | self._marks(yes) | LEGENDS.with_answers(legend, yes)
        if choice and not legend:
            self._add_causes(yes)
        if unsettled := sorted(column.codes & ANSWERS.keys() - self.meanings.keys()):
            self.fault = f"Under {column}, {quoted(unsettled[-1])} could mean either. {self._remedy()}"
        elif not column.heading.text and not choice and not legend and column.is_flags:
            self.doubt = "With no header, 1 was read as a failure. If it marks a suspension, add the header Censored."

    def _remedy(self) -> str:
        name = self._column.name
        return (
            "Enter F for each failure and S for each suspension. Or say that 1 is a failure, or else a suspension, "
            f"{settle(('Failed', name), ('Censored', name))}."
        )

    def _marks(self, yes: LifeEnd | None) -> dict[str, LifeEnd]:
        """Crosses beside blanks, and initials such as T beside F, answer the header's question as yes and no do."""
        codes = self._column.codes
        if yes not in OPPOSITE:
            return {}
        if codes == {"x"}:
            return {"x": yes, "": OPPOSITE[yes]}
        if codes == {"t"} or codes in map(set, _INITIALS):
            first, second = next(pair for pair in _INITIALS if codes <= set(pair))
            return {first: yes, second: OPPOSITE[yes]}
        return {}

    def _add_causes(self, yes: LifeEnd | None) -> None:
        """A column of causes, once the user has chosen it, has a text for each failure and none for a suspension."""
        column = self._column
        is_causes = column.heading.topic is Topic.CAUSE or column.has_gaps
        if yes is not LifeEnd.FAILED or not is_causes or column.is_flags or column.outcome_codes == column.codes:
            return
        for code in {*column.codes, ""}:
            survived = not code or code in NO_CAUSE or speaks_of_suspensions(code) or is_planned(code)
            self.meanings[code] = LifeEnd.SUSPENDED if survived else outcome_named(code) or LifeEnd.FAILED

    def of(self, code: str) -> LifeEnd | None:
        return self.meanings.get(code) or outcome_named(code)

    @property
    def in_words(self) -> str:
        """What the column's codes were taken to mean, where that is not plain from them."""
        codes = [code for code in sorted(self._column.codes, reverse=True) if not outcome_named(code)]
        pairs = [
            f"{code.upper() if len(code) == 1 else code} = {named.value}" for code in codes if (named := self.of(code))
        ]
        return ", ".join(pairs[:4]) + "…" * (len(pairs) > 4)


def _legend_in(note: str, codes: set[str]) -> str:
    """Of a title such as "Pump lives (1 = censored)", the part in brackets. Any other note must be a legend whole."""
    title, _, rest = note.strip().partition("(")
    is_plain_title = not LEGENDS.explains(title, codes) and not NEGATIONS.intersection(split_words(title))
    return rest[:-1] if rest.endswith(")") and is_plain_title else note
