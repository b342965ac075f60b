"""Exact arithmetic. Time is whole microseconds; everything else is `Decimal` or `Fraction`."""

from decimal import Decimal
from fractions import Fraction

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE

Exact = int | Decimal | Fraction


def fraction(value: Exact) -> Fraction:
    """The one door into arithmetic: a float, a NaN or an infinity does not get through."""
    if isinstance(value, bool) or not isinstance(value, int | Decimal | Fraction):
        raise TypeError(f"Hours and money must be exact, but {value!r} is a {type(value).__name__}.")
    if isinstance(value, Decimal) and not value.is_finite():
        raise ValueError(f"{value} is not a number.")
    return Fraction(value)


def _scaled(units: int, places: int) -> Decimal:
    # Built from text, so that no decimal context can round it.
    return Decimal(f"{units}E-{places}")


def round_down(value: Exact, places: int = 2) -> Decimal:
    exact = fraction(value)
    return _scaled(exact.numerator * 10**places // exact.denominator, places)


def round_half_up(value: Exact, places: int = 2) -> Decimal:
    exact = fraction(value)
    units = (2 * abs(exact.numerator) * 10**places + exact.denominator) // (2 * exact.denominator)
    return _scaled(units if exact.numerator >= 0 else -units, places)


def micros(amount: Exact, unit: int = HOUR) -> int:
    """An amount of hours (or of another unit), to the nearest microsecond."""
    return round(fraction(amount) * unit)


def hours(time: int) -> Decimal:
    """Hours as they are shown: rounded down, so that 129.999 never reads as 130.00."""
    exact = fraction(time)
    return _scaled(exact.numerator * 100 // (exact.denominator * HOUR), 2)


def seconds(time: int) -> Decimal:
    whole, rest = divmod(fraction(time), SECOND)
    return _scaled(time, 6) if rest else Decimal(whole)


def clock(time: int) -> str:
    """`1129:55:00`"""
    minutes, second = divmod(abs(fraction(time)) // SECOND, 60)
    return f"{'-' if time < 0 else ''}{minutes // 60}:{minutes % 60:02}:{second:02}"


def apportion(total: int, weights: list[int]) -> list[int]:
    """Splits `total` in proportion to `weights`, into whole parts that add up to it exactly."""
    whole, running, given, parts = sum(weights), 0, 0, []
    for weight in weights:
        running += weight
        share = total * running // whole
        parts.append(share - given)
        given = share
    return parts
