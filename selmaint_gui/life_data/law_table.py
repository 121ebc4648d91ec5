"""The four fitted laws side by side."""

from collections.abc import Mapping

from selmaint_engine.fitting.law import DISTRIBUTIONS, FittedLaw
from selmaint_engine.model import InputError
from selmaint_gui.core.words import with_unit
from selmaint_gui.widgets.result_table import Field, ResultTable

# A law's name, with its fit or the reason that it has none.
LawRow = tuple[str, FittedLaw | InputError]


def figure_text(value: float | tuple[float, float] | None) -> str:
    """A shape, a scale or an interval of one, to about four digits."""
    if value is None:
        return "—"
    if isinstance(value, tuple):
        return " to ".join(map(figure_text, value))
    return f"{value:,.0f}" if 1_000 <= value < 1e8 else f"{value:.4g}"


class LawTable(ResultTable):
    def __init__(self, time_unit: str) -> None:
        super().__init__("Fitted laws, the best first")
        self._time_unit = time_unit
        self.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        self.setFixedHeight(len(DISTRIBUTIONS) * self.verticalHeader().defaultSectionSize() + 44)

    def show_laws(self, laws: Mapping[str, FittedLaw | InputError], chosen: str = "") -> None:
        """Selects the chosen law, or else the first."""
        self.fill(_fields(self._time_unit), list(laws.items()))
        if laws:
            self.selectRow(list(laws).index(chosen) if chosen in laws else 0)


def _fields(unit: str) -> list[Field]:
    def figure(header: str, name: str, help: str = "", form: str = "") -> Field:
        def text(row: LawRow) -> str:
            value = getattr(row[1], name, None)
            return format(value, form) if form and value is not None else figure_text(value)

        return Field(header, text, lambda row: row[0] if "interval" in name else getattr(row[1], name, 0) or 0, help)

    return [
        Field("Law", lambda row: row[0].capitalize(), ink=lambda row: "muted" * isinstance(row[1], InputError)),
        figure("Shape", "shape", "For the lognormal law this is σ."),
        figure("95 % interval", "shape_interval"),
        figure(with_unit("Scale", unit), "scale", "The exponential's mean life; the lognormal's median."),
        figure("95 % interval", "scale_interval"),
        figure("ln L", "log_likelihood", "The log-likelihood.", ",.2f"),
        figure("AIC", "aic", "Akaike's information criterion. The lowest is the best.", ",.2f"),
    ]
