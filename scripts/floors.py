#!/usr/bin/env python3
"""Fails if the modules of a folder of Rust source import each other in a circle.

    scripts/floors.py [--show] FOLDER...

A folder is a crate's `src`, or a folder within it. Its modules are its files and subfolders. One
module depends on another if it names it in a `use` or in a `crate::`, `super::` or `self::` path.
Re-exports are followed to the module that defines the item. Tests are left out, and so is the
folder's own `lib.rs`, `main.rs` or `mod.rs`, which assembles the others. `--show` prints the
floors, each of which imports only those before it.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# The segments of a path from the crate's root, such as ("store", "context", "Context").
RustPath = tuple[str, ...]
# For each module, the modules that it imports, each with a file in which it does so.
Graph = dict[str, dict[str, Path]]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]* | /\*.*?\*/
      | \bb?r(?P<hashes>\#*)".*?"(?P=hashes)
      | "(?:\\.|[^"\\])*"
      | '(?:\\.|[^'\\])'""",
    re.DOTALL | re.VERBOSE,
)
MODULE = re.compile(r"\bmod\s+(\w+)\s*([;{])")
USE = re.compile(r"\buse\s+([^;<]+);")
QUALIFIED = re.compile(r"(?<![\w:$])(?:crate|super|self)(?:::\w+)+")
RESTRICTED_VISIBILITY = re.compile(r"\bpub\s*\([^)]*\)")
DEFINITION = re.compile(r"\b(?:struct|enum|trait|type|fn|const|static)\s+(\w+)")


@dataclass
class Module:
    file: Path
    # What each `use` brings in, by the name that it has here.
    imports: dict[str, RustPath] = field(default_factory=dict)
    globs: list[RustPath] = field(default_factory=list)
    definitions: set[str] = field(default_factory=set)
    # Every path that the module names, as it is written.
    mentions: list[RustPath] = field(default_factory=list)


def end_of_item(code: str, start: int) -> int:
    """The position after the semicolon or the closing brace that ends an item."""
    depth = 0
    for position in range(start, len(code)):
        character = code[position]
        if character in "{([":
            depth += 1
        elif character in "})]":
            depth -= 1
        if depth < 0:
            return position
        if depth == 0 and character in ";}":
            return position + 1
    return len(code)


def code_of(file: Path) -> str:
    """A file's code without comments, literals and items that only tests compile."""
    code = COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8"))
    code = RESTRICTED_VISIBILITY.sub("pub", code)
    while (start := code.find("#[cfg(test)]")) >= 0:
        code = code[:start] + code[end_of_item(code, start) :]
    return code


def used_paths(tree: str) -> Iterator[tuple[str, RustPath]]:
    """Each name that a `use` tree such as `a::{b, c as d}` brings in, with its path."""
    prefixes: list[RustPath] = [()]
    for text, delimiter in re.findall(r"([^{},]*)([{},]|$)", tree):
        written, *alias = re.split(r"\s+as\s+", text)
        segments = tuple(re.findall(r"\w+|\*", written))
        if delimiter == "{":
            prefixes.append(prefixes[-1] + segments)
            continue
        if segments:
            path = prefixes[-1] if segments == ("self",) else prefixes[-1] + segments
            yield (alias[0].strip() if alias else path[-1]), path
        if delimiter == "}":
            prefixes.pop()


class Crate:
    def __init__(self, root: Path) -> None:
        self.modules: dict[RustPath, Module] = {}
        self.read((), root, code_of(root), root.parent)

    def read(self, path: RustPath, file: Path, code: str, folder: Path) -> None:
        """Adds a module and those that it declares, whose files are in `folder`."""
        while found := MODULE.search(code):
            name, end = found[1], end_of_item(code, found.start())
            if found[2] == "{":
                self.read((*path, name), file, code[found.end() : end - 1], folder / name)
            else:
                child = folder / f"{name}.rs"
                if not child.exists():
                    child = folder / name / "mod.rs"
                self.read((*path, name), child, code_of(child), folder / name)
            code = code[: found.start()] + code[end:]
        module = self.modules[path] = Module(file)
        for tree in USE.findall(code):
            for name, used in used_paths(tree):
                if name == "*":
                    module.globs.append(used[:-1])
                    module.mentions.append(used[:-1])
                else:
                    module.imports[name] = used
                    module.mentions.append(used)
        code = USE.sub(" ", code)
        module.definitions.update(DEFINITION.findall(code))
        module.mentions.extend(tuple(text.split("::")) for text in QUALIFIED.findall(code))

    def resolve(self, here: RustPath, written: RustPath, hops: int = 8) -> RustPath | None:
        """The full path of what `here` names, or None if the crate does not define it."""
        for segment in written:
            if segment == "crate":
                here = ()
            elif segment == "super":
                here = here[:-1]
            elif segment != "self":
                found = self.look_up(here, segment, hops)
                if found is None or found not in self.modules:
                    return found
                here = found
        return here

    def look_up(self, here: RustPath, name: str, hops: int) -> RustPath | None:
        module = self.modules[here]
        if (*here, name) in self.modules:
            return (*here, name)
        if hops > 0 and name in module.imports:
            return self.resolve(here, module.imports[name], hops - 1)
        if name in module.definitions:
            return (*here, name)
        for glob in module.globs:
            # A glob is never reached through another glob of the same module.
            if hops > 0 and glob[0] != name:
                found = self.resolve(here, (*glob, name), hops // 2)
                if found is not None:
                    return found
        return None

    def graph(self, parent: RustPath) -> Graph:
        """The dependencies among the children of a module."""
        depth = len(parent)

        def child_holding(path: RustPath | None) -> str | None:
            if path is None or len(path) <= depth or path[:depth] != parent:
                return None
            return path[depth] if path[: depth + 1] in self.modules else None

        graph: Graph = {}
        for path, module in self.modules.items():
            importer = child_holding(path)
            if importer is None:
                continue
            imports = graph.setdefault(importer, {})
            for mention in module.mentions:
                imported = child_holding(self.resolve(path, mention))
                if imported is not None and imported != importer:
                    imports.setdefault(imported, module.file)
        return graph


def graph_of(folder: Path) -> Graph:
    for source in [folder, *folder.parents]:
        for root in [source / "lib.rs", source / "main.rs"]:
            if root.exists():
                return Crate(root).graph(folder.relative_to(source).parts)
    return {}


def floors_of(graph: Graph) -> list[list[str]]:
    sorter = TopologicalSorter(graph)
    sorter.prepare()
    floors = []
    while sorter.is_active():
        floors.append(sorted(sorter.get_ready()))
        sorter.done(*floors[-1])
    return floors


def check(folder: Path, show: bool) -> bool:
    graph = graph_of(folder)
    if not graph:
        print(f"{folder}: not a folder of a crate's modules", file=sys.stderr)
        return False
    try:
        floors = floors_of(graph)
    except CycleError as error:
        circle: list[str] = error.args[1][::-1]
        print(f"{folder}: these modules import each other in a circle", file=sys.stderr)
        for importer, imported in zip(circle, circle[1:], strict=False):
            file = graph[importer][imported]
            print(f"  {importer} imports {imported}, in {file}", file=sys.stderr)
        return False
    if show:
        print(f"{folder}:")
        for number, floor in enumerate(floors):
            print(f"  {number}: {', '.join(floor)}")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--show", action="store_true", help="print the floors")
    arguments = parser.parse_args()
    outcomes = [check(folder, arguments.show) for folder in arguments.folders]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
