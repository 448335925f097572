"""A model's statements as a LaTeX document."""

from pathlib import PurePath

from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.names import defined_names
from mdco.language.parsing.parser import parse
from mdco.model import Model
from mdco.report.formulas.notations import Latex, latex_text
from mdco.report.formulas.typesetting import Typesetter

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{amsmath, amssymb}
\usepackage[margin=2cm]{geometry}
\newcommand{\statement}[1]{\par\medskip\noindent\hangindent=2em$\displaystyle #1$\par}
\begin{document}
\raggedright"""
_PARTS = {
    "Libraries, structures and external functions": (
        syntax.Import,
        syntax.Structure,
        syntax.External,
    ),
    "Parameters": (syntax.Param,),
    "Variables": (syntax.Variable,),
    "Definitions": (syntax.Let, syntax.Function),
    "Objective": (syntax.Objective,),
    "Constraints": (syntax.Constraint,),
}


def latex_document(model: Model) -> str:
    statements = parse(model.source)
    own = {name.text for statement in statements for name in defined_names(statement)}
    writer = _Writer(Typesetter(Latex(), own), model.params)
    lines = [_PREAMBLE, rf"\section*{{{latex_text(PurePath(model.source.name).name)}}}"]
    for title, kinds in _PARTS.items():
        found = [each for each in statements if isinstance(each, kinds)]
        lines += [rf"\subsection*{{{title}}}"] * bool(found)
        for statement in found:
            try:
                lines += [rf"\statement{{{line}}}" for line in writer.lines(statement)]
            except RecursionError:
                message, hint = "this is nested too deeply to typeset", "name its parts with 'let'"
                raise ModelError(message, statement.where, hint) from None
    return "\n".join([*lines, r"\end{document}", ""])


class _Writer:
    def __init__(self, typeset: Typesetter, params: dict[str, object]):
        self._set, self._notation, self._params = typeset, typeset.notation, params

    def lines(self, statement: syntax.Statement) -> list[str]:
        n, typeset = self._notation, self._set
        match statement:
            case syntax.Param(declared=declared) if declared.name.text in self._params:
                given = self._params[declared.name.text]
                value = n.upright(str(getattr(given, "text", given)))
                return self._qualified(f"{self._name(declared)} = {value}", declared)
            case syntax.Param(declared=declared) | syntax.Let(declared=declared):
                value = typeset(statement.value)
                return self._qualified(f"{self._name(declared)} = {value}", declared)
            case syntax.Variable():
                domain = rf" \in {typeset(statement.domain)}" if statement.domain else ""
                lead = rf"{n.upright(statement.kind)}\quad"
                heads = [
                    (f"{lead} {self._name(each)}{domain}", each) for each in statement.declared
                ]
                return [line for head, each in heads for line in self._qualified(head, each)]
            case syntax.Function():
                names = [
                    n.name(each.name.text) + (f" = {typeset(each.default)}" if each.default else "")
                    for each in statement.parameters
                ]
                head = n.upright(statement.name.text) + n.fenced(typeset.commas(names))
                return [f"{head} = {typeset(statement.body)}", *self._locals(statement.locals)]
            case syntax.Objective():
                sense = n.upright("maximize" if statement.maximize else "minimize")
                line = rf"{sense}\quad {n.name(statement.name.text)} = {typeset(statement.value)}"
                return [line + self._unit(statement.unit), *self._locals(statement.locals)]
            case syntax.Constraint(declared=declared):
                label = n.upright(f"{declared.name.text}:")
                return self._qualified(rf"{label}\quad {typeset(statement.relation)}", declared)
            case syntax.Structure():
                return [
                    n.upright(f"{statement.kind} {statement.name.text}, as the model declares it")
                ]
        return [n.upright(statement.where.excerpt)]

    def _name(self, declared: syntax.Declared) -> str:
        name = self._notation.name(declared.name.text)
        if not declared.indexing:
            return name
        keys = [
            self._set.target(each.target) if each.target else self._set(each.over)
            for each in declared.indexing.binders
        ]
        return self._notation.pattern("subscript", name, self._set.commas(keys))

    def _qualified(self, line: str, declared: syntax.Declared) -> list[str]:
        line += self._unit(declared.unit)
        if declared.indexing and any(each.target for each in declared.indexing.binders):
            line += rf" \qquad \forall\, {self._set.indexing(declared.indexing)}"
        return [line, *self._locals(declared.locals)]

    def _unit(self, unit: syntax.Literal | None) -> str:
        return rf" \quad {self._notation.upright(f'[{unit.value}]')}" if unit else ""

    def _locals(self, settings: list[syntax.Setting]) -> list[str]:
        return [rf"\qquad \textrm{{where}}\quad {self._set.setting(each)}" for each in settings]
