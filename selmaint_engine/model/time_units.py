"""The spellings of units of running time, and how they convert to the calendar."""

import re

from selmaint_engine.model.text import key

HOURS_A_YEAR = 365.25 * 24

_TIME_UNITS = {
    "second": "s sec secs seconds sekunde sekunden secondes segundos secondi",
    "minute": "min mins minutes minuten minuto minutos minuti",
    "hour": "h hr hrs hours std stunde stunden heure heures hora horas ore uur uren timmar godziny часы 小时",
    "day": "d days tag tage tagen jour jours día días dias giorno giorni dagen dagar",
    "week": "w wk wks weeks woche wochen semaine semaines semana semanas settimane weken",
    "month": "mo mos mth mths months monat monate monaten mois meses mesi maanden",
    "year": "a y yr yrs years jahr jahre jahren an ans année années año años anos anni jaar jaren",
    "quarter": "quarters",
    "shift": "shifts",
    "millisecond": "ms milliseconds",
    "cycle": "cycles cyc zyklen ciclos cicli",
    "km": "kilometre kilometres kilometer kilometers kilomètres kilómetros",
    "mile": "mi miles",
}
_TIME_KEYS = {word: unit for unit, words in _TIME_UNITS.items() for word in (unit, *words.split())}
_QUALIFIERS = re.compile("^(?:running|operating|calendar|service|betriebs|in)|(?:in|of)(?:service|operation)$")
_HOURS = {
    "second": 1 / 3600,
    "minute": 1 / 60,
    "hour": 1.0,
    "day": 24.0,
    "week": 168.0,
    "month": HOURS_A_YEAR / 12,
    "quarter": HOURS_A_YEAR / 4,
    "year": HOURS_A_YEAR,
}


def unit_name(unit: str) -> str:
    """One word for all spellings of a unit, such as `operating days` and `d`. An unknown unit keeps its own key."""
    word = _QUALIFIERS.sub("", key(unit)) or key(unit)
    return _TIME_KEYS.get(word, word)


def is_time_unit(unit: str) -> bool:
    return unit_name(unit) in _TIME_UNITS


def hours_in(unit: str) -> float | None:
    """The hours in one of the unit, or None if it is no calendar time, as cycles and kilometres are not."""
    return _HOURS.get(unit_name(unit))


def calendar_fault(unit: str, subject: str) -> str:
    """The message for a `subject` that needs calendar time when the project's unit is none, or else ""."""
    if hours_in(unit):
        return ""
    cause = f'"{unit}" cannot be converted' if unit else "the project has no time unit"
    remedy = "Set the project's Time unit to hours, days, weeks, months or years."
    return f"{subject} needs calendar time, and {cause}. {remedy}"
