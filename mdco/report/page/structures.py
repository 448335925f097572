"""The page's section on each structure: its drawings, and the extremes of each case."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from mdco.report.drawing.canvas import rounded
from mdco.report.drawing.panels import draw_case, draw_unloaded
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.svg import to_svg
from mdco.report.wording import counted

# These bound the page's size: a case that is not drawn keeps only its extremes.
_MOST_CASES_DRAWN = 40
_MOST_MEMBERS_DRAWN = 40_000


@dataclass(frozen=True)
class CaseSection:
    name: str
    extremes: list[tuple[str, str, str]]  # what, its value, and where
    drawing: Markup | None


@dataclass(frozen=True)
class StructureSection:
    name: str
    facts: str
    cases: list[CaseSection]
    geometry: Markup | None = None  # in place of the cases, where there are no results
    remark: str = ""


def structure_section(name: str, pose: Pose) -> StructureSection:
    structure = pose.structure
    nodes, members = (
        counted(len(structure.node_ids), "node"),
        counted(len(structure.ends), "member"),
    )
    facts = (
        f"{structure.dimension}D, {nodes}, {members}, {counted(len(structure.cases), 'load case')}."
    )
    if not pose.has_shape:
        return StructureSection(name, facts, [], None, "Its nodes are undefined at this design.")
    if not pose.is_solved:
        remark = "It cannot be analysed at this design." if structure.cases else ""
        return StructureSection(name, facts, [], to_svg(draw_unloaded(pose), name), remark)
    room = min(_MOST_CASES_DRAWN, max(1, _MOST_MEMBERS_DRAWN // len(structure.member_ids)))
    drawn = set(np.argsort(-np.abs(pose.axial).max(axis=1), kind="stable")[:room].tolist())
    cases = [
        CaseSection(
            title,
            _extremes(pose, case),
            to_svg(draw_case(pose, case), f"{name}, case {title}") if case in drawn else None,
        )
        for case, title in enumerate(structure.cases)
    ]
    areas = " to ".join(dict.fromkeys(map(rounded, (pose.areas.min(), pose.areas.max()))))
    facts += f" Areas: {areas}; line widths go with their square roots."
    remark = f"Drawn: the {counted(room, 'case')} with the largest {pose.axial_name}."
    return StructureSection(name, facts, cases, None, remark if room < len(cases) else "")


def _extremes(pose: Pose, case: int) -> list[tuple[str, str, str]]:
    by_member = {"tension": pose.axial[case], "compression": -pose.axial[case]}
    if pose.has_beams:
        by_member["moment"] = pose.largest_moments(case)
    extremes = [
        (f"Largest {what}", rounded(values.max()), f"member {pose.member_name(values.argmax())}")
        for what, values in by_member.items()
        if values.max() > 0
    ]
    moves = np.linalg.norm(pose.displacements[case, :, : pose.structure.dimension], axis=1)
    if moves.any():
        node = f"node {pose.node_name(moves.argmax())}"
        extremes.append(("Largest movement of a node", rounded(moves.max()), node))
    return extremes
