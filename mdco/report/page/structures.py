"""The page's sections on each structure: its picture, tables, governing cases and modes."""

from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup

from mdco.report.drawing import panels
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.svg import to_svg
from mdco.report.measures import rounded
from mdco.report.page import schedules
from mdco.report.page.schedules import Table
from mdco.report.wording import counted
from mdco.results.limits import Statement
from mdco.results.result import urgency

_MOST_GOVERNING = 4
# These bound the page's size: a case that is not drawn keeps only its extremes.
_MOST_CASES_DRAWN = 40
_MOST_MEMBERS_DRAWN = 6_000  # in all cases together, with a beam as three
_MOST_CASES_LISTED = 400


@dataclass(frozen=True)
class CaseSection:
    name: str
    remark: str
    extremes: list[tuple[str, str, str]]  # what, its value, and where
    drawing: Markup | None


@dataclass
class StructureSection:
    name: str
    facts: str
    remark: str = ""
    pictures: list[Markup] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    envelopes: Markup | None = None
    governing: list[CaseSection] = field(default_factory=list)
    others: list[CaseSection] = field(default_factory=list)
    unlisted: int = 0  # cases
    shapes: list[tuple[str, Markup]] = field(default_factory=list)


def structure_section(pose: Pose, statements: list[Statement]) -> StructureSection:
    view, name = pose.structure, pose.name
    counts = {"node": len(view.node_ids), "member": len(view.ends), "load case": len(view.cases)}
    facts = f"{view.dimension}D, {', '.join(counted(n, noun) for noun, n in counts.items())}."
    section = StructureSection(name, facts, tables=schedules.member_tables(pose))
    solved = np.flatnonzero(pose.is_solved)
    if len(solved) < len(view.cases):
        failed = ", ".join(view.cases[case] for case in np.flatnonzero(~pose.is_solved)[:8])
        section.remark = (
            f"It cannot be analysed at this design{f' in {failed}' * bool(len(solved))}."
        )
    if not pose.has_shape:
        section.remark = "Its nodes are undefined at this design." * bool(len(view.ends))
        return section
    section.pictures = [to_svg(panels.draw_structure(pose), f"{name}, by utilisation")]
    if pose.is_crowded:
        section.pictures.append(to_svg(panels.draw_elevations(pose), f"{name}, in elevation"))
    section.shapes = _shapes(pose)
    if not len(solved):
        return section
    ranked, reasons = _ranked_cases(pose, statements)
    count = min(_MOST_GOVERNING, max(1, len(reasons)))
    weight = len(view.ends) + 2 * int(view.is_beam.sum())
    room = min(_MOST_CASES_DRAWN, max(count, _MOST_MEMBERS_DRAWN // weight))
    cases = [
        _case(pose, case, reasons.get(case, ""), place < room)
        for place, case in enumerate(ranked[:_MOST_CASES_LISTED])
    ]
    section.governing, section.others = cases[:count], cases[count:]
    section.unlisted = len(ranked) - len(cases)
    section.tables += schedules.reaction_tables(pose, ranked[:count], solved)
    if len(solved) > 1:
        section.tables.append(schedules.envelope_table(pose, solved))
        section.envelopes = to_svg(panels.draw_envelopes(pose, solved), f"{name}, envelopes")
    return section


def _ranked_cases(pose: Pose, statements: list[Statement]) -> tuple[list[int], dict[int, str]]:
    """First those that govern a statement, then a member; the rest by their largest forces."""
    of_members = [row for row in pose.governing_rows if row is not None]
    of_members.sort(key=lambda row: urgency(pose.rows[row]), reverse=True)
    cases, governed = pose.provenance.cases, dict[int, list[str]]()
    for row in [*(each.worst for each in statements), *of_members]:
        if cases[row] >= 0 and pose.is_solved[cases[row]]:
            governed.setdefault(int(cases[row]), []).append(pose.rows[row]["name"])
    reasons = {}
    for case, names in governed.items():
        first, *rest = dict.fromkeys(names)
        reasons[case] = (
            f"Governs {first}" + f" and {counted(len(rest), 'more check')}" * bool(rest) + "."
        )
    by_force = np.argsort(-np.abs(pose.axial).max(axis=1), kind="stable")
    return list(dict.fromkeys([*reasons, *by_force[pose.is_solved[by_force]].tolist()])), reasons


def _case(pose: Pose, case: int, reason: str, is_drawn: bool) -> CaseSection:
    name, record = pose.structure.cases[case], pose.structure.record
    shares, parts = record.loads.shares[:, case], []
    if case not in record.loads.plain:
        plain = zip(record.loads.plain[shares != 0], shares[shares != 0], strict=True)
        terms = [f"{rounded(x)} × " * bool(x != 1) + pose.structure.cases[c] for c, x in plain]
        parts.append(" + ".join(terms[:12] + ["…"] * (len(terms) > 12)).replace("+ -", "− "))
    parts += ["to second order"] * bool(record.is_second_order[case])
    remark = f"{', '.join(parts)}. " * bool(parts) + reason
    drawing = (
        to_svg(panels.draw_case(pose, case), f"{pose.name}, case {name}") if is_drawn else None
    )
    extremes = [each[:3] for each in schedules.extremes(pose, np.array([case]))]
    return CaseSection(name, remark, extremes, drawing)


def _shapes(pose: Pose) -> list[tuple[str, Markup]]:
    modes = [
        (f"Mode {number}: {pose.measures.text(frequency, 'frequency')}", shape)
        for number, (frequency, shape) in enumerate(pose.modes(), start=1)
    ]
    buckled = [
        (f"{rounded(factor)} × {pose.structure.cases[case][:40]}", shape)
        for case, factor, shape in pose.buckled_shapes()
    ]
    return [
        (title, to_svg(panels.draw_shapes(pose, shapes), f"{pose.name}, {title.lower()}"))
        for title, shapes in (("Modes of vibration", modes), ("Buckled shapes", buckled))
        if shapes
    ]
