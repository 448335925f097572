"""Structures in which every member has its own size, at any scale. N, mm, kg."""

import mdco

FRAME = """
param storeys = 20
param bays = 12
param wind = 30_000
param drift_ratio = 300
param W = catalog("AISC/W", unit = "mm")
choice column[1..storeys, 0..bays] in W
choice girder[1..storeys, 1..bays] in W

frame F {
  material E = 200_000, density = 7.85e-6
  for s in 0..storeys, b in 0..bays { node (s, b) at (6000*b, 3500*s) }
  for s in 1..storeys {
    for b in 0..bays { beam ("c", s, b) from (s - 1, b) to (s, b) with section = column[s, b] }
    for b in 1..bays { beam ("g", s, b) from (s, b - 1) to (s, b) with section = girder[s, b] }
  }
  support [(0, b) for b in 0..bays] fix x, y, rz
  case ultimate {
    load node [(s, 0) for s in 1..storeys] with fx = wind
    load member [("g", s, b) for s in 1..storeys, b in 1..bays] with wy = -30
  }
}

minimize mass: F.weight
constraint strength[m in F.members]: abs(F.stress[m]) + F.moment_max[m]/F.section[m].Sx <= 235
constraint drift[s in 1..storeys]: F.ux[(s, 0)] - F.ux[(s - 1, 0)] <= 3500/drift_ratio
"""

WALL = """
param n = 41
param ends = [((i, j - 1), (i, j)) for j in 1..n, i in 0..n]
  ++ [((i - 1, j - k), (i, j)) for j in 1..n, i in 1..n, k in 0..1]
real A[1..len(ends)] in 10..5000

truss T {
  material E = 210_000, density = 7.85e-6
  for i in 0..n, j in 0..n { node (i, j) at (1000*i, 1000*j) }
  for m in 1..len(ends) { bar m from ends[m][1] to ends[m][2] with area = A[m] }
  support [(i, 0) for i in 0..n] fix x, y
  case wind { load node [(i, j) for i in 0..n, j in 1..n] with fx = 20_000/n, fy = -60_000/n }
}

minimize mass: T.weight
constraint stress[m in T.members]: abs(T.stress[m]) <= 200
"""


def frame(**params):
    return mdco.compile(FRAME, params=params)


def wall(**params):
    return mdco.compile(WALL, params=params)
