"""Seeded random space frames with every kind of load, as plain data and as model text."""

from dataclasses import dataclass, field

import numpy as np

DIRECTIONS = ["x", "y", "z", "rx", "ry", "rz"]
NODE_LOADS = ["fx", "fy", "fz", "mx", "my", "mz"]
PROPERTIES = ["area", "inertia", "inertia_weak", "torsion", "E", "G", "density"]
MOVES = ["ux", "uy", "uz", "rx", "ry", "rz"]
REACTIONS = [f"reaction_{each}" for each in ("x", "y", "z", "mx", "my", "mz")]
EXTREMES = ["force_min", "force_max", "torque"] + [
    f"{result}{plane}_max"
    for result in ("moment", "shear", "deflection")
    for plane in ("", "_weak")
]
END_MOMENTS = ["moment_start", "moment_end"]


@dataclass
class Frame:
    points: np.ndarray  # (nodes, 3)
    ends: np.ndarray  # (members, 2)
    hinges: list[str]  # "bar" for a bar
    webs: np.ndarray  # (members, 3)
    properties: np.ndarray  # (members, PROPERTIES)
    fixed: np.ndarray  # (nodes, 6)
    springs: np.ndarray  # (nodes, 6)
    node_loads: np.ndarray  # (nodes, 6)
    line_loads: np.ndarray  # (members, start and end, x y z and n)
    is_projected: np.ndarray  # (members,)
    point_loads: np.ndarray  # (members, 2, fx fy fz and at)
    gravity: np.ndarray  # (3,)
    more: list[str] = field(default_factory=list)

    def axes(self, m):
        """Axes 1, 2 and 3 as rows."""
        span = np.diff(self.points[self.ends[m]], axis=0)[0]
        q = np.linalg.qr(np.column_stack([span, self.webs[m]]))[0].T
        first, second = q * np.sign(np.diag(q @ np.column_stack([span, self.webs[m]])))[:, None]
        return np.array([first, second, np.cross(first, second)])

    def text(self, spell=lambda number: repr(float(number))):
        """Case "a" holds the loads, and "p" is the same to second order."""

        def given(keys, numbers):
            pairs = zip(keys, numbers, strict=True)
            return ", ".join(f"{key} = {spell(number)}" for key, number in pairs if number)

        lines, loads = [], [f"load weight with {given(['gx', 'gy', 'gz'], self.gravity)}"]
        for n, point in enumerate(self.points):
            lines.append(f"node {n} at ({', '.join(map(spell, point))})")
            lines += [f"support {n} fix {each}" for each in np.array(DIRECTIONS)[self.fixed[n]]]
            if springs := given([f"k{each}" for each in DIRECTIONS], self.springs[n]):
                lines.append(f"spring node {n} with {springs}")
            loads.append(f"load node {n} with {given(NODE_LOADS, self.node_loads[n])}")
        for m, (start, end) in enumerate(self.ends):
            joining, numbers = f"{m} from {start} to {end} with", self.properties[m]
            if self.hinges[m] == "bar":
                lines.append(f"bar {joining} {given(PROPERTIES, numbers * [1, 0, 0, 0, 1, 0, 1])}")
                continue
            others = f'hinge = "{self.hinges[m]}", web = {tuple(self.webs[m].tolist())}'
            lines.append(f"beam {joining} {given(PROPERTIES, numbers)}, {others}")
            keys = [f"w{each}{end}" for end in ("", "_end") for each in "xyzn"]
            spread, projected = given(keys, self.line_loads[m].ravel()), self.is_projected[m]
            loads.append(f"load member {m} with {spread}, projected = {str(projected).lower()}")
            for *force, at in self.point_loads[m]:
                if any(force):
                    loads.append(f"load member {m} with {given(NODE_LOADS[:3], force)}, at = {at}")
        cases = ["case a {", *loads, "}", "case p = a with second_order = true"]
        return "\n".join(["frame T {", *lines, *self.more, *cases, "}"])


def random_frame(seed, node_count=5):
    """Each node is tied to three earlier ones, so any hinges will do."""
    random = np.random.default_rng(seed)
    ends = np.array(
        [
            random.permutation([node, earlier])
            for node in range(1, node_count)
            for earlier in random.permutation(node)[:3]
        ]
    )
    count = len(ends)
    hinges = np.resize(["none", "start", "none", "bar", "end", "none", "both"], count)
    fixed = random.random((node_count, 6)) < 0.1
    fixed[:2, :3] = fixed[0] = fixed[2, 2] = True
    springs = random.uniform(5, 50, (node_count, 6)) * (random.random((node_count, 6)) < 0.3)
    springs[:, 3:] += 2  # PyNite needs every rotation to be held
    point_loads = random.normal(size=(count, 2, 4)) * (random.random((count, 2, 1)) < 0.5)
    point_loads[..., 3] = random.uniform(0.05, 0.95, (count, 2))
    return Frame(
        random.uniform(-3, 3, (node_count, 3)),
        ends,
        random.permutation(hinges).tolist(),
        random.normal(size=(count, 3)),
        random.uniform(0.5, 2, (count, 7)) * [1, 0.2, 0.08, 0.05, 1000, 400, 0.2],
        fixed,
        springs * ~fixed,
        random.normal(size=(node_count, 6)),
        random.normal(size=(count, 2, 4)),
        random.random(count) < 0.5,
        point_loads,
        random.normal(size=3),
    )
