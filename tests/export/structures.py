"""A structure of every kind and with every feature, and our displacements beside the script's."""

import subprocess
import sys
from ast import literal_eval
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mdco.export.opensees import opensees_script
from mdco.results.analysed import analyses

PORTAL = """
frame F {{
  material E = 2000, density = 0.1
  node 1 at (0, 0) node 2 at (0, 4) node 3 at (5, 5) node 4 at (9, 4) node 5 at (9, 0)
  for i in 1..4 {{
    beam i from i to i + 1 with area = 3, inertia = 0.4,
      hinge = if i == 2 then "{hinge}" else "none"
  }}
  bar "tie" from 2 to 4 with area = 0.2
  support 1 fix x, y, rz
  {parts}
  case a {{
    load weight with gy = -1
    load node 2 with fx = 1, mz = 2
    load member 2 with wy = -1, wy_end = -3, projected = true
    load member [2, 3] with fx = 1, fy = -4, at = 0.3
    load member 1 with wn = -0.5
  }}
  case p = 1.5*a with second_order = true
}}
"""
BOX = """
frame F {{
  material E = 2000
  for i in 0..1, j in 0..1 {{
    for s in 0..2 {{ node (s, i, j) at (5*i, 4*j, 3*s) }}
    for s in 1..2 {{
      beam (s, i, j) from (s - 1, i, j) to (s, i, j)
        with area = 2, inertia = 0.3 + 0.2*i, inertia_weak = 0.2, torsion = 0.1
    }}
  }}
  support [(0, 0, 0), (0, 0, 1), (0, 1, 0)] fix x, y, z, rx, ry, rz
  {parts}
  case a {{
    load node [(2, i, j) for i in 0..1, j in 0..1] with fz = -3
    load node (2, 0, 1) with fx = 1, fy = 0.5, mx = 1
  }}
  case p = a with second_order = true
}}
"""
FOOT = "support (0, 1, 1) fix x, y, z, rx, ry, rz "
FLOORS = "for s in 1..2 { diaphragm [(s, i, j) for i in 0..1, j in 0..1] } "
ROOF = "rigid [(2, i, j) for i in 0..1, j in 0..1] "
SPINNING = """
frame F {
  node 1 at (0, 0, 0) node 2 at (4, 0, 0) node 3 at (8, 0, 0)
  for i in 1..2 { beam i from i to i + 1
    with E = 9, area = 2, inertia = 3, inertia_weak = 1, torsion = 1 }
  support 1 fix x, y, z  support 3 fix y, z
  case a { load member 1..2 with wy = 1, wz = -2 }
}
"""
TRUSS = """
truss T {
  material E = 100, density = 0.1
  node 1 at (0, 0) node 2 at (4, 0) node 3 at (2, 2)
  for (a, b) in [(1, 2), (2, 3), (3, 1)] { bar (a, b) from a to b with area = a }
  support 1 fix x, y  support 2 fix along (1, 2)  spring node 3 with kx = 3
  case a { load node 3 with fx = 1, fy = -2  load weight with gy = -1 }
  case p = a with second_order = true
}
"""
FEATURES = {
    "plane truss, roller and spring": TRUSS,
    **{
        f"plane frame, hinge {hinge}": PORTAL.format(hinge=hinge, parts="support 5 fix x, y")
        for hinge in ("none", "start", "end", "both")
    },
    "plane frame, springs": PORTAL.format(
        hinge="none", parts="spring node 5 with kx = 9, ky = 90, krz = 50"
    ),
    "plane frame, roller": PORTAL.format(hinge="none", parts="support 5 fix along (-1, 3)"),
    "plane frame, rigid body": PORTAL.format(hinge="end", parts="support 5 fix x, y rigid [4, 5]"),
    "space frame, diaphragms": BOX.format(parts=FOOT + FLOORS),
    "space frame, rigid body": BOX.format(parts=FOOT + ROOF),
    "space frame, body in a diaphragm": BOX.format(
        parts=f"{FOOT}{FLOORS} rigid [(1, 0, 0), (1, 1, 0)]"
    ),
    "space frame, roller": BOX.format(parts=FLOORS + "support (0, 1, 1) fix along (1, 2, 3)"),
    "space frame, free to spin": SPINNING,
}


def printed(script):
    """The displacements that the script prints: for each case, by node."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "script.py")).write_text(script, "utf-8")
        done = subprocess.run(
            [sys.executable, path], capture_output=True, text=True, cwd=folder, timeout=200
        )
    assert done.returncode == 0, done.stderr[-2000:]
    cases = []
    for line in done.stdout.splitlines():
        if line.startswith("structure "):
            cases.append({})
            count = len(line.rpartition(": node,")[2].split())
        elif cases:
            name, *moves = line.rsplit(maxsplit=count)
            cases[-1][literal_eval(name.strip())] = [float(each) for each in moves]
    return cases


def gaps(model, design=None):
    """The largest differences at first and second order, over the largest like displacement."""
    theirs, worst = iter(printed(opensees_script(model, design))), [0.0, 0.0]
    for each in analyses(model.problem, model.vector(design), []):
        view = each.structure
        for ours, order in zip(
            each.displacements, view.record.is_second_order.tolist(), strict=True
        ):
            found = next(theirs)
            gap = np.abs([found[node] for node in view.node_ids] - ours)
            for part in (slice(view.dimension), slice(view.dimension, None)):
                if ours[:, part].any():
                    worst[order] = np.maximum(
                        worst[order], gap[:, part].max() / np.abs(ours[:, part]).max()
                    )
    return worst
