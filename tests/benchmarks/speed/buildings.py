"""A space frame and the modes of a dome, against OpenSeesPy with its quickest solver for each."""

from functools import partial
from itertools import product

import numpy as np
import openseespy.opensees as ops

import mdco
from mdco import graph
from mdco.mechanics.elements.beam3d import webs
from tests.benchmarks.speed.opensees import nonzero_rows
from tests.benchmarks.speed.timing import Comparison, bundled, cycling, model_path, race

SOLVERS = list(product(["BandSPD", "ProfileSPD", "SparseGeneral", "UmfPack"], ["Plain", "RCM"]))
SIZES = ["area", "E", "G", "torsion", "inertia_weak", "inertia"]
ANALYSIS = "".join(
    f"constraint {name}[i in F.{items}, c in F.cases]: F.{name}[i, c] <= 0\n"
    for items, names in [
        ("nodes", "ux uy uz rx ry rz"),
        ("members", "force moment_start moment_end torque"),
    ]
    for name in names.split()
)


class Peer:
    """All the numbers are Python lists beforehand, so the time is OpenSees's own."""

    def __init__(self, model, design):
        (self.view,) = model.problem.formulation.structures.values()
        self._problem, self._features = model.problem, model.problem.variables.features(design)
        view = self.view
        self.nodes = list(enumerate(self.read(view.coordinates, 3).tolist(), 1))
        self.ends = (view.ends + 1).tolist()

    def read(self, term, *leading):
        """With its axes reversed."""
        return self._problem.read([term], self._features)[0].reshape(*leading, -1).T

    def start(self, freedoms, supports):
        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", freedoms)
        for node, point in self.nodes:
            ops.node(node, *point)
        for node, fixed in supports:
            ops.fix(node, *fixed)


class Building(Peer):
    """The plain cases on one factor, then two passes for each second-order case, with P-delta."""

    def __init__(self, model, design):
        super().__init__(model, design)
        view, record = self.view, self.view.record
        count, dofs = len(view.ends), view.results.deformations.dofs
        self.supports = nonzero_rows((view.fixed | ~dofs.exists).T.astype(int))
        floors = [np.flatnonzero(record.diaphragms == d) for d in np.unique(record.diaphragms)[1:]]
        is_reached = np.isin(np.arange(len(self.nodes)), view.ends)
        self.floors = [(each[np.argsort(is_reached[each])] + 1).tolist() for each in floors]
        sizes = np.array([self.read(record.properties[name]) for name in SIZES]).T
        sizes[view.hinges.any(axis=1), 3] = 1e-20
        first = self.read(view.coordinates, 3)[view.ends].transpose(0, 2, 1) @ [-1, 1]
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        third = np.cross(first, webs(dofs))
        distinct, turns = np.unique(third * view.is_beam[:, None], axis=0, return_inverse=True)
        self.turns = [(turn, row) for turn, row in enumerate(distinct.tolist(), 1) if any(row)]
        columns = self.ends, view.is_beam, sizes, turns.ravel() + 1, view.hinges @ [1, 2]
        self.members = list(
            enumerate(zip(*(np.asarray(c).tolist() for c in columns), strict=True), 1)
        )
        spread = self.read(view.member_loads, 3, count)
        # A bar's weight goes to its nodes, and a beam keeps its load.
        on_nodes = self.read(graph.concat(view.results.loading.on_nodes), 6, len(self.nodes))
        for side in view.ends.T:
            np.subtract.at(on_nodes[..., :3], np.s_[:, side], spread * view.lengths[:, None] / 2)
        axes = np.stack([np.cross(third, first), third, first], axis=1)
        on_members = np.einsum("mla,cma->cml", axes, spread)
        self.loads = [
            tuple(map(nonzero_rows, each)) for each in zip(on_nodes, on_members, strict=True)
        ]
        self.plain = record.loads.plain.tolist()
        self.second = np.flatnonzero(record.is_second_order).tolist()
        self.expected = self.read(view.displacements, 6, len(self.nodes))

    def agrees(self, solver):
        """Some of its solvers go wrong with a diaphragm."""
        shares = [1e-6] * len(self.plain) + [5e-3] * len(self.second)  # its members do not bow
        found, expected = self.analyse(*solver), self.expected[self.plain + self.second]
        return all(
            np.abs(moves - ours).max() <= share * np.abs(ours).max()
            for (moves, _), ours, share in zip(found, expected, shares, strict=True)
        )

    def analyse(self, system, numberer):
        self._build("Linear", self.plain, system, numberer, "-factorOnce")
        results = [self._solve(1) for _ in self.plain]
        self._build("PDelta", np.repeat(self.second, 2).tolist(), system, numberer)
        return results + [self._solve(2) for _ in self.second]

    def _solve(self, steps):
        ops.analyze(steps)
        forces = [ops.basicForce(member) for member, _ in self.members]
        return [ops.nodeDisp(node) for node, _ in self.nodes], forces

    def _load(self, steps):
        """Each step has one case, so that the model never changes and keeps its factor."""
        for case in set(steps):
            factors = [0.0, *(float(each == case) for each in steps), 0.0]
            ops.timeSeries("Path", case + 1, "-dt", 1.0, "-values", *factors)
            ops.pattern("Plain", case + 1, case + 1)
            for node, forces in self.loads[case][0]:
                ops.load(node, *forces)
            for member, spread in self.loads[case][1]:
                ops.eleLoad("-ele", member, "-type", "-beamUniform", *spread)

    def _build(self, transformation, steps, system, numberer, *options):
        self.start(6, self.supports)
        for floor in self.floors:
            ops.rigidDiaphragm(3, *floor)
        for turn, vector in self.turns:
            ops.geomTransf(transformation, turn, *vector)
        ops.uniaxialMaterial("Elastic", 1, self.members[0][1][2][1])
        for member, (ends, is_beam, sizes, turn, hinges) in self.members:
            if is_beam:
                released = ("-releasez", hinges, "-releasey", hinges) if hinges else ()
                ops.element("elasticBeamColumn", member, *ends, *sizes, turn, *released)
            else:
                ops.element("Truss", member, *ends, sizes[0], 1)
        self._load(steps)
        ops.constraints("Transformation")
        ops.numberer(numberer)
        ops.system(system)
        ops.algorithm("Linear", *options)
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")


class Dome(Peer):
    def __init__(self, model, design):
        super().__init__(model, design)
        view, record = self.view, self.view.record
        self.supports = nonzero_rows(view.fixed.T.astype(int))
        self.masses = nonzero_rows(np.repeat(self.read(record.node_masses)[:, None], 3, axis=1))
        self.modulus, areas = self.read(record.properties["E"])[0], self.read(view.areas)
        per_length = self.read(record.densities()) * areas
        self.members = list(
            enumerate(zip(self.ends, areas.tolist(), per_length.tolist(), strict=True), 1)
        )

    def analyse(self, numberer):
        self.start(3, self.supports)
        for node, masses in self.masses:
            ops.mass(node, *masses)
        ops.uniaxialMaterial("Elastic", 1, self.modulus)
        for member, (ends, area, per_length) in self.members:
            ops.element("Truss", member, *ends, area, 1, "-rho", per_length, "-cMass", 1)
        ops.numberer(numberer)
        return np.sqrt(ops.eigen(10)) / (2 * np.pi)


def quickest(ways):
    return ways[np.argmin(race(*ways, rounds=1))]


def building():
    model = bundled("building")
    upper = model.problem.variables.upper
    designs = np.round(upper * np.random.default_rng(0).uniform(0.4, 1, (30, len(upper))))
    designs = designs[np.isfinite(model.constraints(designs)).all(axis=1)]  # the rest buckle
    peer = Building(model, designs[0])
    way = quickest([partial(peer.analyse, *solver) for solver in SOLVERS if peer.agrees(solver)])
    analysis = mdco.compile(model_path("building").read_text().split("constraint")[0] + ANALYSIS)
    ours = [cycling(each.constraints, designs) for each in (analysis, model)]
    alone, checked, theirs = race(*ours, way, rounds=5)
    yield Comparison(
        "`building`, the analysis of a new design", "OpenSeesPy", alone, theirs, "8 less"
    )
    yield Comparison("The same, with our code checks", "OpenSeesPy", checked, theirs, "less")


def modes():
    text = model_path("dome600_frequency").read_text().split("constraint")[0]
    model = mdco.compile(text + "constraint modes[k in 1..10]: T.frequency[k] <= 0")
    designs = model.problem.variables.sample(np.random.default_rng(0), 20)
    peer = Dome(model, designs[0])
    np.testing.assert_allclose(peer.analyse("RCM"), model.constraints(designs[0]), rtol=1e-6)
    way = quickest([partial(peer.analyse, numberer) for numberer in ("Plain", "RCM")])
    times = race(cycling(model.constraints, designs), way)
    yield Comparison(
        "`dome600_frequency`, ten modes at a new design", "OpenSeesPy", *times, "5 less"
    )
