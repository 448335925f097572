"""P-Delta analysis of a portal frame with pinned feet, for portal_pdelta.mdco. Units: mm, N."""

import json
import sys

from Pynite import FEModel3D

given = json.load(sys.stdin)
height, span = given["height"], given["span"]

frame = FEModel3D()
frame.add_material("steel", E=210_000, G=81_000, nu=0.3, rho=0)
for name in ("column", "beam"):
    area, inertia = given[name]["area"], given[name]["inertia"]
    frame.add_section(name, A=area, Iy=inertia, Iz=inertia, J=1.5 * inertia)

for side, x in (("left", 0), ("right", span)):
    foot, knee = f"{side} foot", f"{side} knee"
    frame.add_node(foot, x, 0, 0)
    frame.add_node(knee, x, height, 0)
    frame.add_member(side, foot, knee, "steel", "column")
    # Both nodes are held in the plane of the frame.
    frame.def_support(foot, True, True, True, True, True, False)
    frame.def_support(knee, False, False, True, True, True, False)
    frame.add_node_load(knee, "FY", -250_000)
frame.add_member("beam", "left knee", "right knee", "steel", "beam")
frame.add_member_dist_load("beam", "FY", -20, -20)
frame.add_node_load("left knee", "FX", 12_000)

frame.analyze_PDelta()


def largest_moment(member):
    return max(member.max_moment("Mz"), -member.min_moment("Mz"))


columns = frame.members["left"], frame.members["right"]
outputs = {
    "sway": abs(frame.nodes["left knee"].DX["Combo 1"]),
    "column_force": max(column.max_axial() for column in columns),
    "column_moment": max(map(largest_moment, columns)),
    "beam_moment": largest_moment(frame.members["beam"]),
}
print(json.dumps(outputs))
