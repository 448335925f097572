"""Small frames whose buckling, vibration and second-order results are known."""

AREA, EI, LENGTH = 14.1, 29000.0 * 484, 336.0  # a W14X48, in kips and inches
SIZES = f"area = {AREA}, inertia = 484, E = 29000"


def column(foot, head, loads, hinge="none", more=""):
    """Its case is "c", and the same to second order "p"."""
    return f"""frame T {{
      material density = 1
      node 1 at (0, 0)  node 2 at (0, {LENGTH})
      beam 1 from 1 to 2 with {SIZES}, hinge = "{hinge}"
      support 1 fix {foot}  {f"support 2 fix {head}" if head else ""}
      case c {{ {loads} }}
      case p = c with second_order = true
      {more}
    }}"""


def portal(feet):
    return f"""frame T {{
      for i in 0..1, j in 0..1 {{ node (i, j) at (i*{LENGTH}, j*{LENGTH}) }}
      for i in 0..1 {{ beam i from (i, 0) to (i, 1) with {SIZES}  support (i, 0) fix {feet} }}
      beam 2 from (0, 1) to (1, 1) with {SIZES}
      case c {{ load node [(0, 1), (1, 1)] with fy = -1 }}
    }}"""


def space_frame():
    return """
    param plan = [(0, 0), (6, 0), (6, 4), (0, 4)]
    param s = {A = 0.01, Ix = 1e-4, Iy = 4e-5, J = 5e-5}
    frame T {
      material E = 200e9, G = 80e9
      for i in 1..4 {
        node i at (plan[i][1], plan[i][2], 4)  node -i at (plan[i][1], plan[i][2], 0)
        beam -i from -i to i with section = s  beam i from i to i % 4 + 1 with section = s
        support -i fix x, y, z, rx, ry, rz
      }
      case down { load node 1..4 with fz = -1e6 }
      case side { load node 1 with fx = 2e4, fy = 1e4 }
      case both = down + side
      case second = down + side with second_order = true
    }"""
