"""The public face: `load`, `compile` and `Model`."""

import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from copy import deepcopy
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mdco import interrupts
from mdco.arrays import Bools, Floats, Sparse
from mdco.compiler.compiled import CompiledProblem
from mdco.errors import Location, ModelError, Source
from mdco.files.reading import read_source, source_from_text
from mdco.formulation import Formulation
from mdco.language.formulate import formulate, swept_values
from mdco.language.statements.imports import paths_read
from mdco.problem import DEFAULT_TOLERANCE
from mdco.reformulations.epsilon_constraint import with_one_objective
from mdco.results.assessment import assess
from mdco.results.designs import starting_design, whole_design
from mdco.results.loading import read_design, variables_in
from mdco.results.result import Evaluation, Result
from mdco.results.sweep import Sweep
from mdco.search.progress import Progress
from mdco.search.search import Limits
from mdco.simulators.connection import connect, simulating
from mdco.simulators.executors import Workforce
from mdco.solvers.interface import Solver
from mdco.solvers.planning import planned
from mdco.solvers.run import TOLERANCE, outside_the_run
from mdco.solvers.table import find_solver
from mdco.sweeping import Request, Sweeper, given_in
from mdco.views import view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mdco.language.workings import Workings

# By name, as in a result; or a vector in the order of `Model.names`; or a result; or a file.
Design = Mapping[str, Any] | Floats | list[Any] | Evaluation | str | os.PathLike[str]
Functions = Mapping[str, Callable[..., object]]


def load(
    path: str | os.PathLike[str],
    params: Mapping[str, object] | None = None,
    *,
    functions: Functions | None = None,
    allow_commands: bool = False,
) -> "Model":
    """Compiles a model file.

    `params` overrides its `param` statements, and `functions` supplies its externals. An
    external's command runs only with `allow_commands`.
    """
    if not isinstance(path, str | os.PathLike) or "\n" in str(path):
        message = f"mdco.load takes a file's path, but this is {reprlib.repr(path)}"
        raise ModelError(message, hint="for a model's text, use mdco.compile")
    source = read_source(Path(path))
    if not source.text.strip():  # as a failed `mdco examples NAME > FILE` leaves it
        raise ModelError("the file is empty", Location(source, 1, 1), "write a model in it")
    return Model(source, Path(path).parent, params, functions, allow_commands)


def compile(
    text: str,
    params: Mapping[str, object] | None = None,
    *,
    functions: Functions | None = None,
    allow_commands: bool = False,
) -> "Model":
    """Compiles a model's text, as `load` does a file in the current folder."""
    if not isinstance(text, str):
        message = f"mdco.compile takes a model's text, but this is a {type(text).__name__}"
        raise ModelError(message, hint="for a file, use mdco.load")
    return Model(source_from_text(text, "<model>"), Path(), params, functions, allow_commands)


class Model:
    """A compiled model, from `load` or `compile`.

    The callables take a vector x of the variables in the order of `names`, with a choice as its
    row number. `objective` and `constraints` also take a batch of shape (k, n).
    """

    def __init__(
        self,
        source: Source,
        folder: Path,
        params: Mapping[str, object] | None,
        functions: Functions | None,
        allow_commands: bool,
        tables: dict[Any, Any] | None = None,
    ):
        if not isinstance(params, Mapping | None):
            raise ModelError("params must map names to values", hint='write params={"n": 10}')
        self.source = source
        self._folder = folder.absolute()
        self._tables = tables or {}
        formulation = formulate(source, folder=self._folder, params=params, tables=self._tables)
        functions = connect(formulation.externals, formulation.variables, functions, allow_commands)
        self.params = deepcopy(dict(params or {}))  # the overrides that it was compiled with
        self._inputs = self.params, functions, allow_commands, self._tables
        self.problem = CompiledProblem(formulation)
        self._callables = self.problem.callables

    def objective(self, x: ArrayLike) -> Any:
        """In the model's own sense: a float, or shape (k,) for a batch."""
        return self._callables.objective(x)

    def gradient(self, x: ArrayLike) -> Floats:
        """The objective's exact derivatives, of shape (n,)."""
        return self._callables.gradient(x)

    def constraints(self, x: ArrayLike) -> Floats:
        """Shape (m,), or (k, m) for a batch: each <= 0 where it holds, or == 0 if `is_equality`."""
        return self._callables.constraints(x)

    def jacobian(self, x: ArrayLike) -> Sparse:
        """The constraints' exact derivatives, as a sparse array of shape (m, n)."""
        return self._callables.jacobian(x)

    @cached_property
    def names(self) -> list[str]:
        """The name of each scalar variable, such as `A[3]`."""
        return list(self.problem.variables.names)

    @cached_property
    def constraint_names(self) -> list[str]:
        return list(self.problem.constraint_names)

    @cached_property
    def is_equality(self) -> Bools:
        return self.problem.is_equality.copy()

    @cached_property
    def bounds(self) -> Any:
        """The variables' bounds, as a `scipy.optimize.Bounds`."""
        from scipy.optimize import Bounds

        return Bounds(self.problem.variables.lower.copy(), self.problem.variables.upper.copy())

    def vector(self, design: Design | None) -> Floats:
        """A design as the callables take it."""
        return self._read({} if design is None else design, whole_design)

    def evaluate(
        self, design: Design | None = None, *, tolerance: float = DEFAULT_TOLERANCE
    ) -> Evaluation:
        """Evaluates one design, which must give every variable an allowed value."""
        vector = self.vector(design)
        with simulating(self.problem.formulation.externals) as session:
            return assess(self.problem, vector, TOLERANCE.checked(tolerance), session)

    def solve(
        self,
        solver: str | Solver = "auto",
        *,
        seed: int = 0,
        max_evals: int | None = None,
        time_limit: float | None = None,
        target: float | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        options: Mapping[str, object] | None = None,
        start: Design | None = None,
        progress: Callable[[Progress], object] | None = None,
        workers: int = 1,
        scheduler: str | None = None,
        executor: Executor | None = None,
        journal: str | os.PathLike[str] | None = None,
        points: int = 30,
        objective: str | None = None,
    ) -> Result:
        """Searches for the best design or, with several objectives, for up to `points` on a front.

        `start` may give only some variables. `progress` is called as the search goes on, and
        ends it by returning True. Ctrl-C ends it too; either way the best design is returned.
        `workers`, `scheduler` and `executor` say where external calls run, or else the solves of
        a front. `journal` records the calls. `objective` names the one objective to solve for.
        """
        problem = self.problem if objective is None else for_objective(self, objective).problem
        externals = problem.formulation.externals
        guess = None if start is None else self._read(start, starting_design)
        limits = Limits(max_evals, time_limit, target, tolerance)
        run = planned(problem, find_solver(solver), options or {}, seed, limits, guess, points)
        workforce = Workforce(workers, scheduler, executor)
        with interrupts.held(), ExitStack() as stack:
            session = stack.enter_context(simulating(externals, workforce, journal))
            if problem.formulation.objectives and not externals:
                run.share_with(stack.enter_context(workforce.hired(processes=True)), self)
            return run.execute(session, progress)

    def sweep(
        self,
        over: Mapping[str, Iterable[object] | str],
        solver: str | Solver = "auto",
        *,
        start: Design | None = None,
        progress: Callable[[Progress], object] | None = None,
        workers: int = 1,
        scheduler: str | None = None,
        executor: Executor | None = None,
        journal: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> Sweep:
        """Solves once for each value of a param, or for each cell of a grid of several.

        It takes the arguments of `solve`, whose limits are for each solve. Workers make the
        external calls, or else whole solves. Ctrl-C ends it, and keeps the finished solves.
        """
        if not (isinstance(over, Mapping) and over):
            raise ModelError("a sweep needs a param's values", hint='write {"span": [20, 25, 30]}')
        inspect.signature(self.solve).bind(**settings)
        objective = settings.get("objective")
        formulation = (
            self if objective is None else for_objective(self, objective)
        ).problem.formulation
        context = self.source, self._folder, self.params, self._tables
        values = {name: swept_values(*context, name, given) for name, given in over.items()}
        request = Request(self._with_params, {"solver": solver, **settings})
        report = progress and outside_the_run(progress)
        sweeper = Sweeper(request, values, formulation.objective_name, report)
        guess = {} if start is None else given_in(formulation, self._read(start, starting_design))
        workforce, calls_out = Workforce(workers, scheduler, executor), bool(formulation.externals)
        interrupts.heeding(sweeper.check, journal)
        with interrupts.held(), workforce.hired(processes=not calls_out) as hired:
            if calls_out:
                return sweeper.run(guess, None, executor=hired, journal=journal)
            return sweeper.run(guess, hired)

    def _with_params(self, params: Mapping[str, object]) -> "Model":
        return Model(self.source, self._folder, {**self.params, **params}, *self._inputs[1:])

    def members(self, design: Design | None = None) -> list[dict[str, Any]]:
        """The member schedule: one dict a member, of every structure, in SI if that has units."""
        from mdco.results.analysed import analyses

        rows = self.evaluate(design).constraints
        structures = analyses(self.problem, self.vector(design), rows)
        return [member for structure in structures for member in structure.schedule()]

    def draw(
        self, design: Design | None = None, name: str | None = None, case: str | None = None
    ) -> "Figure":
        """Draws one load case of one structure; by default the first of each."""
        return view("structure")(self, self.vector(design), name, case)

    def _read(self, design: Design, rule: Callable[[Formulation, object], Floats]) -> Floats:
        convert = partial(rule, self.problem.formulation)
        if isinstance(design, str | os.PathLike):
            return read_design(design, convert)
        return convert(variables_in(design))

    def __repr__(self) -> str:
        problem = self.problem
        sense = "maximize" if problem.formulation.maximize else "minimize"
        goal = f"{sense} {problem.formulation.objective_name}" if problem.has_objective else None
        sizes = f"variables={len(problem.variables)}, constraints={problem.constraint_count}"
        return f"Model({self.source.name!r}, objective={goal!r}, {sizes})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Generated code does not pickle, so a model travels as what it was compiled from.
        return Model, (self.source, self._folder, *self._inputs)


def for_objective(model: Model, name: str) -> Model:
    """A view of the model with one of its objectives alone, to solve and to report on."""
    alone = object.__new__(Model)  # a copy would be compiled anew
    vars(alone).update(vars(model))
    alone.problem = CompiledProblem(with_one_objective(model.problem.formulation, name))
    return alone


def workings_of(model: Model) -> "Workings":
    from mdco.language.workings import Workings

    return Workings(model.source, model._folder, model.params, model._tables)


def files_read_by(model: Model) -> list[str]:
    """Its own file, its tables and libraries, and the files that its commands name."""
    names = paths_read(model._folder, model._tables)
    for simulator in model.problem.formulation.externals.values():
        names += simulator.command.words if simulator.command else ()
    paths = [model.source.name, *(os.path.join(model._folder, name) for name in names)]
    return [path for path in paths if os.path.isfile(path)]
