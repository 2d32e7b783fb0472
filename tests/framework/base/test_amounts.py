from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import InputError
from clinchkit.base.amounts import (
    format_decimal,
    format_exact,
    format_percent,
    format_short,
    format_size,
    to_amount,
    to_fast,
    to_fraction,
)


@pytest.mark.parametrize("number", [0.1, "0.1", ".1", "1/10", "1e-1", " +0.10 ", Decimal("0.1")])
def test_every_spelling_of_a_tenth_is_exact(number):
    assert to_amount(number) == Fraction(1, 10)


@pytest.mark.parametrize(
    "number", ["1 2", "1_000", "0x10", "١٢", "1/0", "1.5/2", "", ".", None, True]
)
def test_what_is_not_a_number(number):
    with pytest.raises(InputError):
        to_amount(number)


@given(st.fractions())
def test_written_amounts_read_back_in_python_too(amount):
    assert Fraction(format_exact(amount)) == to_amount(format_exact(amount)) == amount


@given(st.fractions())
def test_no_gmpy2_number_leaks_into_a_fraction(amount):
    back = to_fraction(to_fast(amount))
    assert (back, type(back.numerator), type(back.denominator)) == (amount, int, int)


def test_display():
    assert format_decimal(Fraction("-1234567.895"), 2, grouped=True) == "-1,234,567.90"
    assert format_decimal(Fraction("-0.001"), 2) == "0.00"
    assert [format_short(Fraction(x)) for x in ("1/3", "1000/7")] == ["1/3", "≈142.857"]
    assert format_percent(Fraction("0.99999")) == "99.9%"
    assert [format_size(Fraction(x)) for x in ("0.0000025", "1e900")] == ["2.5e-6", "1e900"]
