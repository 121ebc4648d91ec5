"""The words and signs by which a header or a number format names a currency or a rate."""

import re

from selmaint_engine.files.formats.raw import tidy

_SIGNS = "$¢£¤¥\u20a0-\u20c0"
_CODES = (
    "AED AUD BRL CAD CHF CNY CZK DKK DZD EUR GBP HKD HUF IDR ILS INR JPY KRW MAD MXN MYR NOK NZD PLN QAR RMB RON RUB "
    "SAR SEK SGD THB TND TRY TWD UAH USD ZAR kr zł Kč Ft Fr Rs Rp lei руб 元 円"
)
CURRENCY = rf"(?:US|CA|AU|NZ|HK|[ACRS])?[{_SIGNS}]|(?:{_CODES.replace(' ', '|')})\.?"
_CURRENCIES = {"€": "eur euro euros", "$": "usd us$ dollar dollars", "£": "gbp pound pounds", "¥": "jpy yen"}
CURRENCY_SIGNS = {word: sign for sign, words in _CURRENCIES.items() for word in words.split()}
_PER = re.compile(r"(?:failures? ?|1 ?|f)?(?:/|per\b) ?(.+)|(.+?) ?(?:\^? ?\(?[-−]1\)?|⁻¹)", re.IGNORECASE)


def is_currency(unit: str) -> bool:
    return tidy(unit).casefold() in CURRENCY_SIGNS or bool(re.fullmatch(CURRENCY, unit, re.IGNORECASE))


def per_what(unit: str) -> str:
    """The time unit in a rate's unit: h in 1/h."""
    match = _PER.fullmatch(unit)
    return (match[1] or match[2]) if match else unit
