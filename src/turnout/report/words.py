"""Numbers and names inside sentences."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

SPACE = "\u00a0"  # Keeps a number and its per cent sign on one line.


@dataclass(frozen=True)
class Noun:
    """A word in the singular and the plural."""

    one: str
    many: str

    def counted(self, count: float) -> str:
        """Such as "1 switch" or "12 switches"."""
        return f"{amount(count)} {self.one if count == 1 else self.many}"


def amount(value: float, digits: int = 3) -> str:
    """Three significant digits, but never fewer than the whole number has."""
    if not math.isfinite(value):
        return "an undefined amount" if math.isnan(value) else "infinitely many"
    if 1e-12 <= abs(value) < 1e-4:  # Where the format g would turn to an exponent.
        return f"{Decimal(f'{value:.{digits}g}'):f}"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def exact(value: float) -> str:
    """A number that the user gave."""
    return amount(float(value), 12)


def price(value: float) -> str:
    """A cost or a budget. It may be money, which is never written with just one decimal."""
    text = exact(value)
    return f"{text}0" if text[-2:-1] == "." else text


def signed(value: float) -> str:
    """An amount that may be negative."""
    return amount(value + 0).replace("-", "−", 1) if value < 0 else amount(value + 0)


def currency_marks(currency: str | None) -> tuple[str, str]:
    """What stands before and after an amount: a sign such as € before, and a word such as EUR after."""
    if not currency:
        return "", ""
    return (currency, "") if unicodedata.category(currency[-1]) == "Sc" else ("", f"{SPACE}{currency}")


def in_currency(number: str, currency: str | None) -> str:
    """Such as "−€1,200" or "1,200 EUR"."""
    before, after = currency_marks(currency)
    return f"{'−' if number.startswith('−') else ''}{before}{number.removeprefix('−')}{after}"


def percent(share: float) -> str:
    """Close to 100 %, with the digits that tell it from 100 %."""
    nines = math.floor(-math.log10(1 - share)) if 0.99 < share < 1 - 1e-12 else 0
    return f"{amount(100 * share, max(3, nines + 2))}{SPACE}%"


def rounded_up(value: float) -> float:
    """To the digits that `amount` shows, so that a bound stays a bound in print."""
    step = min(1.0, 10.0 ** (math.floor(math.log10(value or 1)) - 2))
    return math.ceil(value / step - 1e-9) * step


def span(values: Iterable[float], shown: Callable[[float], str]) -> str:
    """From the least to the greatest, or the one value if they look alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys((shown(ordered[0]), shown(ordered[-1]))))


def joined(names: Sequence[str], most: int = 8) -> str:
    """A, B and C; or the first few, and how many more there are."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else list(names)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def capitalised(text: str) -> str:
    """With a capital first. Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]
