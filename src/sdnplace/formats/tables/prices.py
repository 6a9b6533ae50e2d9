"""Prices as people write them: with a currency before the number or after it."""

import re

_CODE_OF_SYMBOL = {
    "€": "EUR",
    "£": "GBP",
    "$": "USD",
    "US$": "USD",
    "¥": "JPY",
    "₹": "INR",
    "EURO": "EUR",
    "EUROS": "EUR",
}
_CODES = "EUR USD GBP CHF JPY AUD CAD NZD SEK NOK DKK PLN CZK INR CNY SGD HKD BRL MXN ZAR"
_CURRENCY = re.compile(rf"(?i)(?:US|A|C|R)?\$|[€£¥₹]|(?<![a-z])(?:{_CODES.replace(' ', '|')}|euros?)(?![a-z])")


class Price(float):
    """A number that a workbook shows with a currency."""

    currency = ""


def currency_in(cell: object) -> str:
    if isinstance(cell, Price):
        return cell.currency
    found = _CURRENCY.search(cell) if isinstance(cell, str) else None
    return found[0].upper() if found else ""


def without_currency(text: str) -> str:
    """Nor the ",-" that stands for no cents."""
    return re.sub(r"[.,][-\N{EN DASH}]$", "", _CURRENCY.sub("", text, count=1).strip())


def are_one_currency(one: str, other: str) -> bool:
    """Many countries write their own dollars as $."""
    codes = {_CODE_OF_SYMBOL.get(each, each) for each in (one, other)}
    return len(codes) == 1 or ("$" in (one, other) and codes <= {"USD", "AUD", "CAD", "NZD", "SGD", "HKD", "MXN"})


def as_shown(value: object, number_format: str | None) -> object:
    """A workbook's cell. In a format, [$€-407] is a currency with its language, and [$-409] a language alone."""
    if type(value) not in (int, float) or not number_format or number_format == "General":
        return value
    if not (currency := currency_in(number_format.replace("[$", "["))):
        return value
    price = Price(str(value))
    price.currency = currency
    return price
