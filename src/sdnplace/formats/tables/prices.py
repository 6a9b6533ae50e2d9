"""Prices as people write them: with a currency before the number or after it."""

import re

from sdnplace.formats.tables.units import CURRENCIES

_SYMBOLS = {"EUR": "€ EURO EUROS", "GBP": "£", "USD": "$ US$", "JPY": "¥ 円", "INR": "₹", "AUD": "A$ AU$", "BRL": "R$"}
_SYMBOLS |= {"CAD": "C$ CA$", "HKD": "HK$", "NZD": "NZ$", "SGD": "S$", "PLN": "ZŁ", "CZK": "KČ"}
_CODE_OF_SYMBOL = {symbol: code for code, symbols in _SYMBOLS.items() for symbol in symbols.split()}
_CURRENCY = re.compile(
    rf"(?i)[a-z]{{0,2}}\$|[€£¥₹円]|(?<![a-z])(?:{CURRENCIES.replace(' ', '|')}|euros?|kr|zł|kč)(?![a-z])"
)
_DOLLARS_BY_LANGUAGE = {"[$$-1009]": "CA$", "[$$-C0C]": "CA$", "[$$-C09]": "A$", "[$$-1409]": "NZ$"}


class Price(float):
    """A number that a workbook shows with a currency."""

    currency = ""


def currency_in(cell: object) -> str:
    if isinstance(cell, Price):
        return cell.currency
    found = _CURRENCY.search(cell) if isinstance(cell, str) else None
    return "" if not found else found[0] if len(found[0]) == 2 and found[0].isalpha() else found[0].upper()


def without_currency(text: str) -> str:
    """Nor the ",-" that stands for no cents."""
    return re.sub(r"[.,][-\N{EN DASH}]$", "", _CURRENCY.sub("", text, count=1).strip())


def are_one_currency(one: str, other: str) -> bool:
    return len({_CODE_OF_SYMBOL.get(each.upper(), each.upper()) for each in (one, other)}) == 1


def as_shown(value: object, number_format: str | None) -> object:
    """A workbook's cell. In a format, [$€-407] is a currency with its language, and [$-409] a language alone."""
    if type(value) not in (int, float) or not number_format or number_format == "General":
        return value
    dollars = [symbol for code, symbol in _DOLLARS_BY_LANGUAGE.items() if code in number_format.upper()]
    if not (currency := currency_in(dollars[0] if dollars else number_format.replace("[$", "["))):
        return value
    price = Price(str(value))
    price.currency = currency
    return price
