"""How far a plan can be from the best possible, given a proved bound."""

import math

# Searches seldom end this far from the best plan, so a wider gap says more about the bound than about the plan.
_WIDE_GAP = 0.03


def gap(value: float, bound: float | None) -> float | None:
    """The distance of an objective's value from its bound, as a share of the bound. None if the bound says nothing."""
    if not bound or not math.isfinite(bound):
        return None
    return abs(value - bound) / bound


def gap_words(objective: str, value: float, bound: float | None) -> str:
    """A phrase such as "at most 1.2 % above the best possible", or "". The gap is rounded up, to keep it true."""
    if (share := gap(value, bound)) is None:
        return ""
    digits = 2 if share < 0.01 else 1
    percent = max(math.ceil(share * 10 ** (digits + 2) - 1e-9), 1) / 10**digits
    return f"at most {percent:g} % {'below' if objective == 'reliability' else 'above'} the best possible"


def wide_gap_note(value: float, bound: float | None) -> str:
    """The sentence that goes after a wide gap's words, or ""."""
    is_wide = (gap(value, bound) or 0.0) > _WIDE_GAP
    return "A gap this wide more often means a weak proof than a poor plan." if is_wide else ""
