"""What `exact` cannot take, as far as the graph alone shows it."""

from mdco import graph
from mdco.errors import Location, ModelError
from mdco.graph import Node
from mdco.graph.walk import first_use
from mdco.problem import Problem

_MOST_LANES = 200_000
_MOST_DEFORMATIONS = 2_000


def untranslatable(what: str, where: Location | None, remedy: str | None = None) -> ModelError:
    hint = f"{remedy}, or use solver 'auto'" if remedy else "use solver 'auto'"
    return ModelError(f"solver 'exact' cannot translate {what}", where, hint)


def check(problem: Problem) -> None:
    nodes = graph.ordered(problem.formulation.roots)
    for node in nodes:
        if node.op == "call":
            _check_procedure(node, node.where or first_use(node, nodes))
        if node.op == "peak":
            what = "the largest value along a member, under these loads"
            raise untranslatable(what, first_use(node, nodes), "limit values at set places")
    if sum(node.size for node in nodes) > _MOST_LANES:
        from mdco.solvers.linear import is_linear

        if not is_linear(problem):
            widest = max(nodes, key=lambda node: (node.where is not None, node.size))
            raise untranslatable(f"a model of more than {_MOST_LANES:,} operations", widest.where)


def _check_procedure(node: Node, where: Location | None) -> None:
    from mdco.mechanics.analyses.equilibrium import Equilibrium

    equilibrium = node.data
    if equilibrium.kind != "structure":
        raise untranslatable("an external function, as it has no formula", where)
    if not isinstance(equilibrium, Equilibrium):
        raise untranslatable("a natural frequency or a buckling factor", where)
    if equilibrium.compatibility.geometric_count:
        raise untranslatable("a second-order case", where)
    if equilibrium.compatibility.slack_count:
        raise untranslatable("a spring that may vanish", where, "bound its stiffness above zero")
    if equilibrium.compatibility.constants is None:
        raise untranslatable("a structure whose nodes move", where, "fix its geometry")
    if equilibrium.compatibility.shape[0] * equilibrium.case_count > _MOST_DEFORMATIONS:
        what = f"a structure with more than {_MOST_DEFORMATIONS:,} member forces over all cases"
        raise untranslatable(what, where)
