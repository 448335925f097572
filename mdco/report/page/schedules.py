"""A structure's tables, as text: its members, its sections, its reactions and its extremes."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from mdco.arrays import Ints
from mdco.report.drawing.pose import Pose
from mdco.report.measures import FORCE_TITLES, direction_measures, pretty, reaction_title, rounded
from mdco.report.wording import counted, percent

# The page lists this many rows openly, and folds away this many; the workbook has all.
_MOST_OPEN = 50
_LEADING = 15
_MOST_FOLDED = 1200
_MOST_OF_TOO_MANY = 100
_EXTREMES = {
    "moment_max": "moment",
    "shear_max": "shear",
    "moment_weak_max": "weak-axis moment",
    "torque": "torque",
}


@dataclass(frozen=True)
class Table:
    kind: str  # "members", "reactions" or "envelopes"
    caption: str
    columns: list[tuple[str, str | None]]  # each title, and for numbers their unit
    rows: list[list[str]]
    is_folded: bool = False
    violated: set[int] = field(default_factory=set)


def member_tables(pose: Pose) -> list[Table]:
    count = len(pose.areas)
    if count <= _MOST_OPEN:
        return [_members(pose, np.arange(count), "")] * bool(count)
    worst = np.lexsort([-np.nan_to_num(pose.utilisations, nan=-1), ~np.array(pose.fails)])
    tables = [_sections(pose, worst)] if any(pose.sections) else []
    tables.append(_members(pose, worst[:_LEADING], f"The {_LEADING} most utilised members"))
    if count <= _MOST_FOLDED:
        return [*tables, _members(pose, np.arange(count), f"All {count:,} members", True)]
    caption = f"The next {_MOST_OF_TOO_MANY}; --output FILE.xlsx lists all {count:,}"
    return [*tables, _members(pose, worst[_LEADING:][:_MOST_OF_TOO_MANY], caption, True)]


def reaction_tables(pose: Pose, governing: list[int], solved: Ints) -> list[Table]:
    """Each support in the governing cases, and its least and greatest in all."""
    view, nodes, measures = pose.structure, pose.supported[: _MOST_FOLDED // 4], pose.measures
    used = np.flatnonzero(pose.reactions[solved].any(axis=(0, 1)))
    kinds = [direction_measures(view.directions[each])[1] for each in used]
    columns: list[tuple[str, str | None]] = [("Node", None), ("Case", None)]
    columns += [
        _column(pose, reaction_title(view.directions[d]), k)
        for d, k in zip(used, kinds, strict=True)
    ]

    def row(node: str, case: str, values: np.ndarray) -> list[str]:
        return [
            node,
            case,
            *(rounded(measures.convert(x, k)) for x, k in zip(values[used], kinds, strict=True)),
        ]

    cases = solved.tolist() if len(solved) <= 4 and len(nodes) <= 4 else governing
    own = [
        row(pose.node_name(n), view.cases[c], pose.reactions[c, n]) for c in cases for n in nodes
    ]
    extreme = [
        row(pose.node_name(node), words, pick(pose.reactions[solved, node], axis=0))
        for node in nodes
        for words, pick in (("least of all", np.min), ("greatest of all", np.max))
        if len(solved) > 1
    ]
    if len(own + extreme) <= _MOST_OPEN // 2:
        return [Table("reactions", "", columns, own + extreme)]
    forces = pose.reactions.sum(axis=1)
    forces[:, view.dimension :] = np.nan
    forces[np.abs(forces) < 1e-9 * np.abs(pose.reactions).max(axis=(1, 2))[:, None]] = 0
    summary = [row("all together", view.cases[case], forces[case]) for case in governing]
    for words, pick in (("least", np.min), ("greatest", np.max)):
        summary.append(
            row(
                "any one",
                f"{words} of all",
                pick(pose.reactions[solved][:, pose.supported], axis=(0, 1)),
            )
        )
    caption = f"At each of {counted(len(nodes), 'support')}"
    return [
        Table("reactions", "", columns, summary),
        Table("reactions", caption, columns, own + extreme, True),
    ]


def envelope_table(pose: Pose, cases: Ints) -> Table:
    columns: list[tuple[str, str | None]] = [
        ("", None),
        ("Value", ""),
        ("At", None),
        ("Case", None),
    ]
    return Table("envelopes", "", columns, [list(each) for each in extremes(pose, cases)])


def extremes(pose: Pose, cases: Ints) -> list[tuple[str, str, str, str]]:
    """What is largest in any of the cases: its name, its value, where, and in which."""
    size = 1.0 if pose.has_beams else pose.areas
    moves = np.linalg.norm(pose.displacements[cases, :, : pose.structure.dimension], axis=2)
    kinds = [
        (
            "tension" if pose.has_beams else "tensile stress",
            pose.axial_measure,
            pose.forces["force_max"][cases] / size,
        ),
        (
            "compression" if pose.has_beams else "compressive stress",
            pose.axial_measure,
            -pose.forces["force_min"][cases] / size,
        ),
        *(
            (_EXTREMES[k], FORCE_TITLES[k][1], x[cases])
            for k, x in pose.forces.items()
            if k in _EXTREMES
        ),
        ("movement of a node", "movement", moves),
    ]
    found = []
    for what, measure, values in kinds:
        if values.max() > (
            1e-4 * pose.forces["moment_max"][cases].max() if what == "torque" else 0
        ):
            case, item = np.unravel_index(values.argmax(), values.shape)
            where = (
                f"node {pose.node_name(item)}"
                if values is moves
                else f"member {pose.member_name(item)}"
            )
            value = pose.measures.text(values.max(), measure)
            found.append((f"Largest {what}", value, where, pose.structure.cases[cases[case]]))
    return found


def _members(pose: Pose, members: Ints, caption: str, is_folded: bool = False) -> Table:
    numbers = [("Length", "length", pose.lengths), ("Mass", "mass", pose.masses)]
    numbers += [(*FORCE_TITLES[kind], pose.envelope(kind)) for kind in pose.forces]
    numbers = [("Area", "area", pose.areas)] * (not all(pose.sections)) + numbers
    cells: dict[tuple[str, str | None], list[str]] = {}
    cells["Member", None] = [pose.member_name(each) for each in members]
    if any(pose.sections):
        cells["Section", None] = [pose.sections[each] or "–" for each in members]
    for title, measure, values in numbers:
        if np.nan_to_num(values).any():
            shown = pose.measures.convert(values[members], measure).tolist()
            cells[_column(pose, title, measure)] = [rounded(value) for value in shown]
    if any(row is not None for row in pose.governing_rows):
        rows = [pose.governing_rows[each] for each in members]
        cells["Utilisation", ""] = [_utilisation(pose, each) for each in members]
        cells["Check", None] = [
            "–" if r is None else pose.rows[r]["name"].split("[")[0] for r in rows
        ]
        cells["Case", None] = [pose.case_of(row) or "–" for row in rows]
    violated = {place for place, member in enumerate(members) if pose.fails[member]}
    table = [list(row) for row in zip(*cells.values(), strict=True)]
    return Table("members", caption, list(cells), table, is_folded, violated)


def _sections(pose: Pose, worst_first: Ints) -> Table:
    """The bill of materials, heaviest first."""
    groups: dict[str, list[int]] = defaultdict(list)
    for member in worst_first.tolist():
        groups[pose.sections[member] or "others"].append(member)
    ranked = sorted(groups.items(), key=lambda group: -(pose.lengths * pose.areas)[group[1]].sum())
    ranked = [*ranked[:_MOST_FOLDED], ("Total", worst_first.tolist())]
    rows = [
        [
            name,
            f"{len(members):,}",
            rounded(pose.measures.convert(pose.lengths[members].sum(), "length"), 5),
            rounded(pose.measures.convert(pose.masses[members].sum(), "mass"), 5),
            _utilisation(pose, members[0]),
            pose.member_name(members[0]),
        ]
        for name, members in ranked
    ]
    columns = [("Section", None), ("Members", ""), _column(pose, "Length", "length")]
    columns += [_column(pose, "Mass", "mass"), ("Utilisation", ""), ("Most utilised", None)]
    violated = {place for place, (_, members) in enumerate(ranked) if pose.fails[members[0]]}
    caption = f"By section: {counted(len(groups), 'kind')}"
    return Table("members", caption, columns, rows, len(rows) > _MOST_OPEN // 2, violated)


def _utilisation(pose: Pose, member: int) -> str:
    ratio = float(pose.utilisations[member])
    return percent(ratio) if ratio == ratio else "violated" if pose.fails[member] else "–"


def _column(pose: Pose, title: str, measure: str) -> tuple[str, str | None]:
    return title, pretty(pose.measures.unit(measure))
