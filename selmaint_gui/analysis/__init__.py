"""The study page's views that lead from a plan to a decision."""

from selmaint_gui.analysis.compare import CompareTab
from selmaint_gui.analysis.stop_length import StopLengthTab
from selmaint_gui.analysis.trade_off import TradeOffTab
from selmaint_gui.analysis.verify import VerifyTab
from selmaint_gui.analysis.why import WhyTab
from selmaint_gui.results.tab import AnalysisTab

TABS: dict[str, type[AnalysisTab]] = {
    "Compare": CompareTab,
    "Trade-off": TradeOffTab,
    "Why": WhyTab,
    "Stop length": StopLengthTab,
    "Verify": VerifyTab,
}

__all__ = ["TABS"]
