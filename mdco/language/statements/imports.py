"""The `import` statement: finds a library's text, in a file or among the bundled ones."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from mdco.bundled import bundled_folder
from mdco.errors import ModelError, Source, did_you_mean
from mdco.files.reading import read_source
from mdco.language import syntax
from mdco.language.limits import MAX_IMPORT_DEPTH

# What one file has read, which travels with a pickled model. The key ("table", path, ...) has a
# table; ("import", path) has the library's real path, its source, and its own such record.
Readings: TypeAlias = dict[tuple[Any, ...], Any]


@dataclass(frozen=True)
class File:
    """A model or a library, and the way to it."""

    source: Source
    folder: Path
    identity: str  # the same by whichever path it is reached
    readings: Readings
    importer: File | None = None
    is_bundled: bool = False

    @classmethod
    def of_model(cls, source: Source, folder: Path, readings: Readings) -> File:
        return cls(source, folder, os.path.realpath(folder / Path(source.name).name), readings)

    def imported(self, statement: syntax.Import) -> File:
        file = self._bundled(statement) if statement.is_bundled else self._beside(statement)
        chain = self._chain()
        identities = [each.identity for each in chain]
        if file.identity in identities:
            circle = [*chain[identities.index(file.identity) :], file]
            names = " -> ".join(Path(each.source.name).name for each in circle)
            hint = "move what they share into a file of its own"
            raise ModelError(f"the imports form a cycle: {names}", statement.where, hint)
        if len(chain) > MAX_IMPORT_DEPTH:
            message = f"imports are nested more deeply than the limit of {MAX_IMPORT_DEPTH} files"
            raise ModelError(message, statement.where, "merge some of the files")
        return file

    def _chain(self) -> list[File]:
        return [*self.importer._chain(), self] if self.importer else [self]

    def _bundled(self, statement: syntax.Import) -> File:
        folder, name = bundled_folder("libraries"), statement.library
        known = sorted(path.stem for path in folder.glob("*.mdco"))
        if name not in known:
            own = f'import a file of your own as in: import "{name}.mdco" as {name}'
            if not os.path.isfile(self.folder / f"{name}.mdco"):
                own = did_you_mean(name, known) or f"the libraries are {', '.join(known)}; {own}"
            raise ModelError(f"there is no bundled library '{name}'", statement.where, own)
        path = folder / f"{name}.mdco"
        return File(Source(path.name, read_source(path).text), folder, str(path), {}, self, True)

    def _beside(self, statement: syntax.Import) -> File:
        key, path = ("import", statement.library), self.folder / statement.library
        if key not in self.readings:
            if os.path.exists(path) and not os.path.isfile(path):  # a pipe could wait for ever
                hint = "name a .mdco file"
                raise ModelError(f"'{path}' is not a regular file", statement.where, hint)
            bundled = bundled_folder("libraries") / f"{Path(statement.library).stem}.mdco"
            if not os.path.exists(path) and os.path.isfile(bundled):
                hint = f"for the bundled library, write: import {bundled.stem}"
                raise ModelError(f"there is no file '{path}'", statement.where, hint)
            text = read_source(path, statement.where).text
            name = os.path.normpath(Path(self.source.name).parent / statement.library)
            self.readings[key] = os.path.realpath(path), Source(name, text), {}
        identity, source, readings = self.readings[key]
        return File(source, path.parent, identity, readings, self, self.is_bundled)


def paths_read(folder: Path, readings: Readings) -> list[str]:
    """The tables and libraries that a model in `folder` has read, at any depth."""
    paths = []
    for (kind, name, *_), content in readings.items():
        if kind in ("table", "import"):
            paths.append(str(folder / name))
        if kind == "import":
            paths += paths_read((folder / name).parent, content[2])
    return paths
