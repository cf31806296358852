"""The signs, codes and words that money is written with. Nothing is ever converted."""

from __future__ import annotations

import unicodedata

# ISO 4217, without the few codes that are common English words.
_CODES = (
    "AED AFN AMD AOA ARS AUD AZN BAM BBD BDT BGN BHD BND BOB BRL BSD BWP BYN CAD CDF CHF CLP CNY "
    "COP CRC CZK DJF DKK DOP DZD EGP ETB EUR FJD GBP GEL GHS GNF GTQ GYD HKD HNL HUF IDR ILS INR "
    "IQD IRR ISK JMD JOD JPY KES KGS KHR KRW KWD KZT LAK LBP LKR LYD MAD MDL MGA MKD MMK MNT MUR "
    "MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF "
    "SAR SDG SEK SGD THB TJS TMT TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND XAF XOF YER ZAR "
    "ZMW"
)
_WORDS = {
    "$": "$ dollar dollars",
    "¥": "¥",
    "kr": "kr",
    "Rs": "rs rupee rupees",
    "AUD": "a$ au$",
    "BRL": "r$",
    "CAD": "c$ ca$",
    "CNY": "rmb yuan 元",
    "CZK": "kč",
    "EUR": "€ euro euros евро євро",
    "GBP": "£ pound pounds",
    "HKD": "hk$",
    "HUF": "ft",
    "IDR": "rp",
    "INR": "₹",
    "JPY": "yen 円",
    "KES": "ksh",
    "KRW": "₩ 원",
    "KZT": "₸ тг",
    "MYR": "rm",
    "NGN": "₦",
    "NZD": "nz$",
    "PHP": "₱",
    "PLN": "zł",
    "RON": "lei",
    "RUB": "₽ руб",
    "SGD": "s$",
    "THB": "฿ baht",
    "TRY": "₺ tl",
    "UAH": "₴ грн",
    "USD": "us$",
    "VND": "₫",
}
_CURRENCIES = {code.lower(): code for code in _CODES.split()}
_CURRENCIES |= {word: code for code, words in _WORDS.items() for word in words.split()}
_SHARED_SIGNS = {
    "$": "USD ARS AUD BRL CAD CLP COP HKD MXN NZD SGD TWD UYU",
    "¥": "CNY JPY",
    "kr": "DKK ISK NOK SEK",
    "Rs": "INR LKR MUR NPR PKR",
}


def currency_in(word: str) -> str | None:
    """The currency that a word in lower case stands for. Any currency sign is one."""
    is_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
    return _CURRENCIES.get(word, word if is_sign else None)


def currency_code(text: str) -> str:
    """One spelling for each currency: `€` and `eur` are both `EUR`."""
    return currency_in(text.casefold().rstrip(".")) or text


def same_currency(one: str, other: str) -> bool:
    """A sign that several currencies share may be any of them."""
    return (
        one == other
        or one in _SHARED_SIGNS.get(other, "").split()
        or other in _SHARED_SIGNS.get(one, "").split()
    )
