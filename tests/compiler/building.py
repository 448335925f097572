"""Compiles model text for the compiler's tests."""

from pathlib import Path

import numpy as np

from mdco.compiler.compiled import CompiledProblem
from mdco.errors import Source
from mdco.language.formulate import formulate


def problem_of(text):
    return CompiledProblem(formulate(Source("test.mdco", text), folder=Path()))


def dense(matrix):
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
