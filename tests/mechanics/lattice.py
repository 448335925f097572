"""A cube of n nodes a side, braced throughout: the widest band for its size."""

import mdco


def lattice(n):
    return mdco.compile(f"""param n = {n}
    real A in 1..2
    param steps = [(a, b, c) for a in 0..1, b in 0..1, c in 0..1 if a + b + c > 0]
    truss T {{
      material E = 1
      for i in 1..n, j in 1..n, k in 1..n {{
        node (i, j, k) at (i, j, k)
        for (a, b, c) in steps if max(i + a, j + b, k + c) <= n {{
          bar (i, j, k, a, b, c) from (i, j, k) to (i + a, j + b, k + c) with area = A
        }}
      }}
      support [(i, j, 1) for i in 1..n, j in 1..n] fix x, y, z
      case push {{ load node (n, n, n) with fx = 1 }}
    }}
    constraint sway: T.ux[(n, n, n)] <= 1""")
