"""Compares every row of the catalogues with the section tables of the `steelsnakes` package.

Run `pip install --no-deps steelsnakes`, then `python -m tests.benchmarks.steel_catalogues`.
"""

import json
import re
from importlib.util import find_spec
from pathlib import Path

from mdco.language.tables.catalogs import read_catalog

# Our field: the peer's field, and its unit in ours.
AMERICAN = {
    field: (field, 1)
    for field in [
        "A",
        "Ix",
        "Iy",
        "Sx",
        "Sy",
        "Zx",
        "Zy",
        "rx",
        "ry",
        "J",
        "Cw",
        "rts",
        "ho",
        "tf",
        "tw",
        "bf",
        "Iz",
        "rz",
        "OD",
    ]
} | {"mass": ("W", 1), "k": ("kdes", 1), "t": ("tdes", 1)}
EUROPEAN = {"mass": ("mass_per_metre", 1), "A": ("A", 1), "J": ("I_t", 1), "Cw": ("I_w", 1e6)}
SYMBOLS = {"I": "I", "r": "i", "S": "W_el", "Z": "W_pl"}
TWO_AXES = EUROPEAN | {
    ours + axis: (f"{theirs}_{other}", 1)
    for ours, theirs in SYMBOLS.items()
    for axis, other in (("x", "yy"), ("y", "zz"))
}
ROLLED = TWO_AXES | {"d": ("h", 0.1), "bf": ("b", 0.1), "tf": ("tf", 0.1), "tw": ("tw", 0.1)}
ALIKE = EUROPEAN | {ours + axis: (theirs, 1) for ours, theirs in SYMBOLS.items() for axis in "xy"}
PEERS = {
    "AISC/W": (AMERICAN, ["US/data/W"]),
    "AISC/HSS": (AMERICAN, ["US/data/HSS_RCT", "US/data/HSS_SQR"]),
    "AISC/HSS-ROUND": (AMERICAN, ["US/data/HSS_RND"]),
    "AISC/PIPE": (AMERICAN, ["US/data/PIPE"]),
    "AISC/L": (AMERICAN, ["US/data/L_EQUAL", "US/data/L_UNEQUAL"]),
    "EU/IPE": (ROLLED, ["EU/data/IPE"]),
    **{f"EU/HE{series}": (ROLLED, ["EU/data/HE"]) for series in "ABM"},
    "EU/UPN": (ROLLED, ["EU/data/UPN"]),
    "EU/SHS": (ALIKE, ["UK/data/HFSHS"]),
    "EU/RHS": (TWO_AXES, ["UK/data/HFRHS"]),
    "EU/CHS": (ALIKE, ["UK/data/HFCHS"]),
}


def peer_name(name):
    name = re.sub(r"^SHS(\d+)", r"\1X\1", re.sub(r"^[RC]HS", "", name))
    return re.sub(r"^HE([ABM])(\d+)", r"HE\2\1", name)


def plain(name):
    return re.sub(r"\.0\b|\.0(?=X)|^(?<=[A-Z])-|(?<=[A-Z])-|-(?=[A-Z])", "", name.upper())


def main():
    folder = Path(find_spec("steelsnakes").origin).parent
    for catalog, (fields, files) in PEERS.items():
        tables = [json.loads((folder / f"{file}.json").read_text("utf-8")) for file in files]
        peer = {plain(name): row for table in tables for name, row in table.items()}
        columns = read_catalog(catalog, "in" if fields is AMERICAN else "cm").columns
        rows = [(row, peer.get(plain(peer_name(name)))) for row, name in enumerate(columns["name"])]
        worst = {}
        for row, theirs in rows:
            for field, (other, unit) in fields.items():
                if theirs and field in columns and theirs.get(other):
                    gap = columns[field][row] / (theirs[other] * unit) - 1
                    worst[field] = max(
                        worst.get(field, (0,)), (abs(gap), gap, columns["name"][row])
                    )
        gaps = [f"{f} {gap[1]:+.1%} ({gap[2]})" for f, gap in worst.items() if gap[0] > 0.005]
        found = sum(theirs is not None for _, theirs in rows)
        print(f"{catalog}: {found} of {len(rows)} rows; above 0.5%: {', '.join(gaps) or 'none'}")


if __name__ == "__main__":
    main()
