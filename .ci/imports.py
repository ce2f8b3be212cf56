"""Fails if Rust source files import each other, directly or round a circle.

A name counts as imported from the file that defines it, whatever re-exports lead there. Test code
is left out.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

RustPath = tuple[str, ...]

USE = re.compile(r"^\s*(pub(?:\([a-z: ]+\))? )?use ([^;]+);", re.MULTILINE)
QUALIFIED = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def expand(tree: str) -> Iterator[RustPath]:
    """Every path of a `use` tree."""
    prefixes: list[RustPath] = [()]
    path: RustPath = ()
    for token in re.findall(r"\w+|[{},]", re.sub(r"\s+as\s+\w+", "", tree) + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token in ",}":
            if path:
                yield prefixes[-1] + path
            if token == "}":
                prefixes.pop()
        path = () if token in "{}," else (*path, token)


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[RustPath, Path] = {}
        self.code: dict[RustPath, str] = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            module = parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts
            if not re.search("tests|testing", file.stem):
                code = re.sub(r"//.*", "", file.read_text()).split("\nmod tests {")[0]
                self.files[module], self.code[module] = file, code

    def definer(self, module: RustPath, path: RustPath) -> RustPath | None:
        """The module that defines `path`, as written in `module`, if it is of this crate."""
        for place, name in enumerate(path):
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.files:
                module = (*module, name)
            elif place == 0:
                return None
            else:
                uses = (p for _, tree in USE.findall(self.code[module]) for p in expand(tree))
                source = next((use for use in uses if use[-1] == name and len(use) > 1), None)
                return self.definer(module, source) if source else module
        return module

    def imports(self, module: RustPath) -> set[RustPath]:
        code = self.code[module]
        paths = [path for public, tree in USE.findall(code) if not public for path in expand(tree)]
        paths += [tuple(path.split("::")) for path in QUALIFIED.findall(USE.sub("", code))]
        found = (self.definer(module, path) for path in paths)
        return {other for other in found if other is not None and other != module}


def circles(crate: Crate) -> Iterator[list[Path]]:
    graph = {module: crate.imports(module) for module in crate.files}
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            graph[circle[0]].remove(circle[1])
            yield [crate.files[module] for module in circle]


if __name__ == "__main__":
    found = [circle for source in sys.argv[1:] for circle in circles(Crate(Path(source)))]
    for files in found:
        print(" imports ".join(map(str, files)))
    sys.exit(bool(found))
