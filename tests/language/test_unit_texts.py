"""What the text of a unit means. The sizes are the legal definitions."""

from fractions import Fraction

import pytest

from mdco.errors import ModelError
from mdco.language.units.reading import is_unit, read_unit

INCH, POUND = Fraction("0.0254"), Fraction("0.45359237")
LBF = POUND * Fraction("9.80665")


@pytest.mark.parametrize(
    ("texts", "size", "si"),
    [
        ("mm millimetre", "1e-3", "m"),
        ("µm μm um", "1e-6", "m"),
        ("in", INCH, "m"),
        ("ft", 12 * INCH, "m"),
        ("lb", POUND, "kg"),
        ("t Mg", 1000, "kg"),
        ("kt", 10**6, "kg"),
        ("lbf", LBF, "N"),
        ("kip", 1000 * LBF, "N"),
        ("psi lbf/in2", LBF / INCH**2, "Pa"),
        ("ksi", 1000 * LBF / INCH**2, "Pa"),
        ("psf", LBF / (12 * INCH) ** 2, "Pa"),
        ("MPa N/mm^2 N/mm² N/mm2 N*mm^-2 N·mm⁻² N/mm/mm N/(mm*mm) N/mm**2", 10**6, "Pa"),
        ("bar", 10**5, "Pa"),
        ("kNm kN*m kN.m kN-m kJ", 1000, "N*m"),
        ("Nm", 1, "N*m"),
        ("Nmm", "1e-3", "N*m"),
        ("kNm2", 1000, "N*m^2"),
        ("kWh", 3_600_000, "N*m"),
        ("L/min", "1/60000", "m^3/s"),
        ("h", 3600, "s"),
        ("rpm 1/min", "1/60", "Hz"),
        ("%", "1/100", "1"),
        ("rad -", 1, "1"),
        ("EUR/t €/t", "1e-3", "EUR/kg"),
        ("W/(m*K)", 1, "kg*m/(s^3*K)"),
        ("MPa*m^0.5 MPa*m^(1/2)", 10**6, "N/m^(3/2)"),
    ],
)
def test_sizes_are_exact(texts, size, si):
    for text in texts.split():
        unit = read_unit(text)
        assert (unit.size, unit.dimension.si) == (Fraction(size), si), text
        assert read_unit(si).dimension == unit.dimension


def test_each_currency_is_a_dimension_of_its_own():
    assert read_unit("EUR").dimension != read_unit("USD").dimension
    assert read_unit("BTU").dimension == read_unit("J").dimension


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("kg/m*s", "brackets"),
        ("W/m K", "brackets"),
        ("degC", "write K"),
        ("°F", "write K"),
        ("ton", "write t"),
        ("kn", "'kN'"),
        ("MPA", "'MPa'"),
        ("c", "not a known unit"),
        ("net", "not a known unit"),
        ("", "not a unit"),
        ("m^", "not a unit"),
        ("(m", "not a unit"),
        ("2*m", "not a unit"),
        ("m^(1/0)", "not a unit"),
        ("(" * 200, "not a unit"),
        ("km^999999", "too high"),
    ],
)
def test_what_is_no_unit(text, phrase):
    assert not is_unit(text)
    with pytest.raises(ModelError) as caught:
        read_unit(text)
    assert phrase in str(caught.value)


@pytest.mark.parametrize("text", ["mm", "in", "ksi", "deg", "kg/m^3", "L/min"])
def test_a_decimal_comes_back_from_si_as_it_was_written(text):
    unit = read_unit(text)
    for number in (n / 100 for n in range(1, 2000, 7)):
        assert unit.to_si(number) == float(Fraction(str(number)) * unit.size)
        assert unit.from_si(unit.to_si(number)) == number
