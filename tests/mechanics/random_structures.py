"""Seeded random trusses and frames, as plain data and as model text."""

from dataclasses import dataclass

import numpy as np

KINDS = ["truss2d", "truss3d", "frame"]
CASES = ["a", "b"]
FACTORS = (1.2, -0.7)  # of the combination of the two cases
MEMBER_RESULTS = ["force", "force_min", "force_max", "stress"]
BENDING_RESULTS = ["moment_start", "moment_end", "moment_max", "shear_max"]


@dataclass
class Structure:
    kind: str
    points: np.ndarray  # (nodes, axes)
    ends: np.ndarray  # (members, 2)
    hinges: list[str]  # "bar" for a bar
    properties: np.ndarray  # (members, 4): area, inertia, E, density
    fixed: np.ndarray  # (nodes, 3)
    node_loads: np.ndarray  # (cases, nodes, 3)
    member_loads: np.ndarray  # (cases, members, 2)
    gravity: np.ndarray  # (cases, axes)

    @property
    def directions(self):
        return {"truss2d": ["x", "y"], "truss3d": ["x", "y", "z"], "frame": ["x", "y", "rz"]}[
            self.kind
        ]

    @property
    def results(self):
        moves = [each if each == "rz" else f"u{each}" for each in self.directions]
        reactions = [f"reaction_{each.replace('r', 'm')}" for each in self.directions]
        return moves + reactions + MEMBER_RESULTS + BENDING_RESULTS * (self.kind == "frame")

    @property
    def turns(self):
        """Whether a beam is rigidly joined to each node."""
        rigid = [(each in ("none", "end"), each in ("none", "start")) for each in self.hinges]
        return np.isin(np.arange(len(self.points)), self.ends[np.array(rigid)])

    def text(self, spell=lambda role, number: repr(float(number)), order=lambda items: items):
        """`spell` writes each number, and `order` rearranges the nodes and the members."""
        nodes = [
            f"node {n} at ({', '.join(spell('place', x) for x in point)})"
            for n, point in enumerate(self.points)
        ]
        members = [self._member(m, spell) for m in range(len(self.ends))]
        supports = [
            f"support {n} fix {direction}"
            for n, flags in enumerate(self.fixed)
            for direction, is_fixed in zip(self.directions, flags, strict=False)
            if is_fixed
        ]
        cases = [f"case {name} {{ {self._loads(c, spell)} }}" for c, name in enumerate(CASES)]
        cases.append(f"case both = {FACTORS[0]}*a + {FACTORS[1]}*b")
        body = "\n".join([*order(nodes), *order(members), *supports, *cases])
        return f"{self.kind[:5]} T {{\n{body}\n}}"

    def _member(self, m, spell):
        hinge, (start, end) = self.hinges[m], self.ends[m]
        settings = [
            f"{key} = {spell(key, number)}"
            for key, number in zip(
                ["area", "inertia", "E", "density"], self.properties[m], strict=True
            )
            if key != "inertia" or hinge != "bar"
        ]
        if hinge == "bar":
            return f"bar {m} from {start} to {end} with {', '.join(settings)}"
        return f'beam {m} from {start} to {end} with {", ".join(settings)}, hinge = "{hinge}"'

    def _loads(self, case, spell):
        node_keys = ["mz" if each == "rz" else f"f{each}" for each in self.directions]
        loads = [(f"node {n}", node_keys, row) for n, row in enumerate(self.node_loads[case])]
        loads += [
            (f"member {m}", ["wx", "wy"], row) for m, row in enumerate(self.member_loads[case])
        ]
        loads.append(("weight", ["gx", "gy", "gz"], self.gravity[case]))
        return "\n".join(
            f"load {target} with {key} = {spell('load', number)}"
            for target, keys, row in loads
            for key, number in zip(keys, row, strict=False)
            if number
        )


def random_structure(kind, seed, node_count=7):
    """Each node is tied to enough earlier ones to stand as a truss, so any hinges will do."""
    random = np.random.default_rng(seed)
    axes = 3 if kind == "truss3d" else 2
    ends = np.array(
        [
            random.permutation([node, earlier])
            for node in range(axes, node_count)
            for earlier in random.permutation(node)[: axes + random.integers(2)]
        ]
        + [[node, node + 1] for node in range(axes - 1)]
    )
    options = ["bar", "none", "none", "start", "end", "both"] if kind == "frame" else ["bar"]
    hinges = [str(each) for each in random.choice(options, len(ends))]
    fixed = random.random((node_count, 3)) < 0.15
    fixed[:axes, :axes] = True

    def some(*shape):
        return random.normal(size=shape) * (random.random(shape) < 0.6)

    structure = Structure(
        kind,
        random.uniform(-3, 3, (node_count, axes)),
        ends,
        hinges,
        random.uniform(0.5, 2, (len(ends), 4)) * [1, 0.1, 1000, 0.2],
        fixed,
        some(2, node_count, 3),
        some(2, len(ends), 2) * (np.array(hinges) != "bar")[:, None],
        some(2, axes) * [[seed % 2], [0]],
    )
    if axes == 2:
        structure.node_loads[..., 2] *= structure.turns
    return structure
