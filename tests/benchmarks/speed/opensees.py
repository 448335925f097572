"""One of our structures, built and analysed in OpenSeesPy."""

import numpy as np
import openseespy.opensees as ops

SOLVERS = [("BandSPD", "Plain"), ("BandSPD", "RCM"), ("ProfileSPD", "Plain"), ("ProfileSPD", "RCM")]


class Peer:
    """All the numbers are Python lists beforehand, so the time is OpenSees's own."""

    def __init__(self, model, design, modulus):
        (view,) = model.problem.formulation.structures.values()
        terms = [view.coordinates, view.areas, view.rigidities, view.node_loads]
        terms += [view.member_loads, view.displacements]
        features = model.problem.variables.features(design)
        points, areas, rigidities, loads, spread, moved = model.problem.read(terms, features)
        nodes, self.freedoms = len(view.node_ids), len(view.directions)
        self.dimension, self.modulus, self.is_frame = (
            view.dimension,
            modulus,
            view.is_beam.any(),
        )
        self.nodes = list(enumerate(points.reshape(-1, nodes).T.tolist(), 1))
        self.supports = nonzero_rows(view.fixed.T.astype(int))
        properties = zip(areas.tolist(), (rigidities / modulus).tolist(), strict=True)
        self.members = list(enumerate(zip((view.ends + 1).tolist(), properties, strict=True), 1))
        self.loads = [nonzero_rows(case) for case in loads.reshape(self.freedoms, nodes, -1).T]
        # Only level beams carry member loads here, so their local and global axes agree.
        cases = spread.reshape(self.dimension, len(areas), -1).T
        self.member_loads = [nonzero_rows(case) for case in cases]
        self.expected = moved.reshape(self.freedoms, nodes, -1).T

    def check(self):
        displacements = [moved for moved, _ in self.analyse(*SOLVERS[0])]
        np.testing.assert_allclose(displacements, self.expected, atol=1e-6 * self.expected.max())

    def analyse(self, system, numberer):
        self._build()
        ops.timeSeries("Constant", 1)
        ops.constraints("Plain")
        ops.numberer(numberer)
        ops.system(system)
        ops.algorithm("Linear", "-factorOnce")
        ops.integrator("LoadControl", 0.0)
        ops.analysis("Static")
        results = []
        for case, (loads, spread) in enumerate(zip(self.loads, self.member_loads, strict=True), 1):
            ops.pattern("Plain", case, 1)
            for node, forces in loads:
                ops.load(node, *forces)
            for member, (_, across) in spread:
                ops.eleLoad("-ele", member, "-type", "-beamUniform", across)
            ops.analyze(1)
            forces = [ops.basicForce(member) for member, _ in self.members]
            results.append(([ops.nodeDisp(node) for node, _ in self.nodes], forces))
            ops.remove("loadPattern", case)
        return results

    def _build(self):
        ops.wipe()
        ops.model("basic", "-ndm", self.dimension, "-ndf", self.freedoms)
        for node, point in self.nodes:
            ops.node(node, *point)
        for node, fixed in self.supports:
            ops.fix(node, *fixed)
        if self.is_frame:
            ops.geomTransf("Linear", 1)
            for member, (ends, (area, inertia)) in self.members:
                ops.element("elasticBeamColumn", member, *ends, area, self.modulus, inertia, 1)
        else:
            ops.uniaxialMaterial("Elastic", 1, self.modulus)
            for member, (ends, (area, _)) in self.members:
                ops.element("Truss", member, *ends, area, 1)


def nonzero_rows(table):
    return [(number, row) for number, row in enumerate(table.tolist(), 1) if any(row)]
