"""Builds lark's parser from the grammar, and keeps its tables from one run to the next."""

import os
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

from mdco.bundled import bundled_folder
from mdco.language.parsing.actions import Actions

# The tables are a pickle, so they are kept only where Python already trusts compiled code.
_CACHE_FOLDER = Path(__file__).parent / "__pycache__"


@cache
def lalr_parser() -> lark.Lark:
    grammar = (bundled_folder("grammar") / "mdco.lark").read_text(encoding="utf-8")
    version = zlib.crc32(f"{grammar}{lark.__version__}{sys.version}".encode())
    saved = _CACHE_FOLDER / f"grammar.{version:08x}.pickle"
    # A file that is missing or damaged, in whatever way, is made again.
    with suppress(Exception), saved.open("rb") as file:
        return lark.Lark.load(file)
    parser = lark.Lark(grammar, parser="lalr", start=["model", "value"], transformer=Actions())
    with suppress(OSError):
        _save(parser, saved)
    return parser


def _save(parser: lark.Lark, path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    # Under a name of its own until complete, as other processes may be starting too.
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    with draft.open("wb") as file:
        parser.save(file)
    draft.replace(path)
