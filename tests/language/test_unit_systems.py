"""One model in SI, in US units and in a mixture has one design."""

import pytest

import mdco

# A bracket: a level tie of length L, and a strut from h below it. The strut's stock size and the
# tie's area are as small as the stress allows, and h balances the two.
BRACKET = """
    real h in {low}..{high}
    real tie in 0.1..5000 unit "{area}"
    discrete strut in {sizes}
    truss T {{
      material E = {E}, density = {density}
      node 1 at (0, 0)  node 2 at ({L}, 0)  node 3 at (0, -h)
      bar "tie" from 1 to 2 with area = tie
      bar "strut" from 3 to 2 with area = strut
      support [1, 3] fix x, y
      case main {{ load node 2 with fy = -{P} }}
    }}
    minimize mass: T.weight
    constraint stress[m in T.members]: abs(T.stress[m]) <= {limit}
"""
# Each row is the same bracket: L = 10 ft, P = 40 kip, and 20 ksi allowed.
SYSTEMS = {
    "US": "2[ft] 20[ft] in^2 [2[in2],2.5[in2],4[in2]] 29000[ksi] 490[lb/ft^3] "
    "10[ft] 40[kip] 20[ksi]",
    "SI": "0.6096[m] 6.096[m] mm^2 [12.9032[cm2],16.129[cm2],25.8064[cm2]] 199.9479615[GPa] "
    "7849.047053[kg/m^3] 3.048[m] 177.9288646[kN] 137.8951459[MPa]",
    "mixed": "609.6[mm] 20[ft] cm^2 [2[in2],1612.9[mm2],4[in2]] 200[GPa] 490[lb/ft^3] "
    "120[in] 177928.8646[N] 20000[psi]",
}
METRES = {"ft": 0.3048, "m": 1, "mm": 1e-3, "in": 0.0254, "cm": 1e-2}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_design_is_that_of_the_formula(system):
    names = ["low", "high", "area", "sizes", "E", "density", "L", "P", "limit"]
    text = BRACKET.format(**dict(zip(names, SYSTEMS[system].split(), strict=True)))
    result = mdco.compile(text).solve()
    inches = {
        name: result.variables[name] * (METRES[result.units[name].rstrip("^2")] / 0.0254) ** power
        for name, power in [("h", 1), ("tie", 2), ("strut", 2)]
    }
    # A fully stressed strut has 2*sqrt(L^2 + h^2)/h in^2, so 2.5 in^2 needs h = 160 in, and the
    # tie then 2*L/h = 1.5 in^2: 680 in^3 in all. With 4 in^2 it is over 900 in^3.
    assert inches == pytest.approx({"h": 160, "tie": 1.5, "strut": 2.5}, rel=1e-6)
    assert result.objective == pytest.approx(680 / 1728 * 490 * 0.45359237, rel=1e-6)
    assert result.units["mass"] == "kg"
