"""Compares `aisc` and `ec3` with the checks of the `steelsnakes` package, over whole catalogues.

Run `pip install --no-deps steelsnakes`, `pip install pydantic`, and then
`python -m tests.benchmarks.steel_codes`. A ratio above 1 means that mdco allows more than the peer.
"""

import sys
from contextlib import suppress
from functools import cache

from steelsnakes.EU.checks import uls
from steelsnakes.EU.sections.beams import HE, IPE
from steelsnakes.UK.sections.hf_hollow import HFCHS, HFRHS, HFSHS
from steelsnakes.US.checks.compression import compression
from steelsnakes.US.checks.flexure import flexure
from steelsnakes.US.checks.shear import shear
from steelsnakes.US.sections.beams import W_beam
from steelsnakes.US.sections.hollow import HSS_RCT, HSS_RND, HSS_SQR

import mdco
from mdco.language.tables.catalogs import read_catalog

# In kip and inches, and in N and mm.
AMERICAN = {
    "compression(s, steel, 240, 120)": lambda s: compression(s, Lx=240, Ly=120, Lz=1).phi_c_Pn,
    "bending_x(s, steel, 60)": lambda s: flexure(s, Lb=60).phi_b_Mn,
    "bending_x(s, steel, 300, 1.14)": lambda s: flexure(s, Lb=300, Cb=1.14).phi_b_Mn,
    "bending_y(s, steel)": lambda s: flexure(s, axis="minor").phi_b_Mn,
    "shear(s, steel)": lambda s: shear(s).phi_v_Vn,
}
EUROPEAN = {
    "compression(s, steel, 6000, 3000)": lambda s: (
        uls.check_buckling_resistance(s, L_cr_y=6000, L_cr_z=3000).N_b_Rd
    ),
    "bending_x(s, steel, 4000)": lambda s: (
        uls.check_lateral_torsional_buckling(s, L=4000, C_1=1, method="general").M_b_Rd
    ),
    "bending_y(s, steel)": lambda s: uls.check_bending(s, axis="z").M_c_Rd,
    "shear(s, steel)": lambda s: uls.check_shear(s, eta=1).V_c_Rd,
    # A quarter of the squash load, and a fifth and a tenth of the plastic moments.
    "utilisation(loaded(s), 1, 1, steel, 6000, 3000, 3000)^-1": None,
}
LOADED = """let loaded(s) = {section = [s], force_min = [[N]], force_max = [[N]],
    moment_max = [[71*s.Zx]], moment_weak_max = [[35.5*s.Zy]], shear_max = [[0]],
    shear_weak_max = [[0]], inertia = [s.Ix]} where N = -88.75*s.A"""


def beam_column(section, row):
    forces = {"N_Ed": 88.75 * row["A"], "M_y_Ed": 71 * row["Zx"], "M_z_Ed": 35.5 * row["Zy"]}
    lengths = {"L_cr_y": 6000, "L_cr_z": 3000, "L_LT": 3000}
    factors = {"C_my": 1, "C_mz": 1, "C_mLT": 1, "C_1": 1, "ltb_method": "general"}
    found = uls.check_bending_and_axial_compression(section, **forces, **lengths, **factors)
    return 1 / max(found.utilisation_y, found.utilisation_z)


def hollow(row):
    sizes = f"{row['d']:g}x{row['bf']:g}" if row["shape"] == "box" else f"{row['d']:.1f}"
    make = HFCHS if row["shape"] == "tube" else HFSHS if row["d"] == row["bf"] else HFRHS
    return make(f"{sizes}x{row['t']:.1f}")


PEERS = {
    "AISC/W": lambda row: W_beam(row["name"]),
    "AISC/HSS": lambda row: (HSS_SQR if row["d"] == row["bf"] else HSS_RCT)(row["name"]),
    "AISC/HSS-ROUND": lambda row: HSS_RND(row["name"]),
    "EU/IPE": lambda row: IPE(f"IPE-{row['name'][3:]}"),
    **{f"EU/HE{x}": lambda row: HE(f"HE-{row['name'][3:]}-{row['name'][2]}") for x in "ABM"},
    **dict.fromkeys(["EU/SHS", "EU/RHS", "EU/CHS"], hollow),
}


def compare(catalog, call, check):
    library, unit, steel = "ec3", "mm", "{E = 210_000, G = 81_000, fy = 355}"
    if catalog.startswith("AISC"):
        library, unit, steel = "aisc", "in", "{E = 29_000, fy = 50}"
    text = f"""import {library} param steel = {steel} {LOADED}
        let y = [{library}.{call} for s in catalog("{catalog}", unit = "{unit}")]"""
    columns = read_catalog(catalog, unit).columns
    ratios = []
    for place, ours in enumerate(mdco.compile(text).evaluate().values["y"]):
        row = {field: cells[place] for field, cells in columns.items()}
        with suppress(ValueError, NotImplementedError):  # the peer lacks the row, or class 4
            section = PEERS[catalog](row)
            theirs = check(section) if check else beam_column(section, row)
            ratios += [(ours / theirs, row["name"])] if ours else []
    ends = " to ".join(f"{ratio:.3f} ({name})" for ratio, name in (min(ratios), max(ratios)))
    print(f"{catalog:15}{call[:34]:36}{len(ratios):4} rows  {ends}")


if __name__ == "__main__":
    # The peer would read its whole database again for each section.
    for make, region in [(W_beam, "US"), (HSS_RND, "US"), (IPE, "EU"), (HFCHS, "UK")]:
        module, name = sys.modules[make.__module__], f"get_{region}_factory"
        setattr(module, name, cache(getattr(module, name)))
    for catalog in PEERS:
        for call, check in (AMERICAN if catalog.startswith("AISC") else EUROPEAN).items():
            compare(catalog, call, check)
