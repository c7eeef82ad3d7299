"""Which file of a Rust crate uses which, read from `use` lines and paths in the code.

Tests are left out. A name that a module only re-exports is followed to the file that defines it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

RustPath = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.[^']*|[^'\\])'""", re.DOTALL
)
VISIBILITY = re.compile(r"\bpub\(in [\w:]+\)")
TEST_ONLY = re.compile(r"#\[cfg\(test\)\]")
USE = re.compile(r"(\bpub(?:\([^)]*\))? )?\buse ([^;<$]+);")
MODULE = re.compile(r"\bmod (\w+);")
PATH = re.compile(r"(?<![\w:$])\w+(?:::\w+)+")
TYPE = re.compile(r"\b(?:struct|enum) (\w+)")
IMPL = re.compile(r"^\s*impl\b([^{;]*)\{", re.MULTILINE)
GENERICS = re.compile(r"<[^<>]*>")


@dataclass
class Module:
    """One file. `name` is its path below src/, such as `render/frame.rs`."""

    name: str
    code: str
    children: set[str]
    #: What each imported name stands for, as it is written.
    aliases: dict[str, RustPath] = field(default_factory=dict)
    #: The paths that its own code uses, and those that it only passes on.
    used: list[RustPath] = field(default_factory=list)
    re_exported: list[RustPath] = field(default_factory=list)

    def inherent_impls(self) -> Iterator[RustPath]:
        """The type of each `impl Type { }`, as it is written. Traits' impls are left out."""
        for header in IMPL.findall(self.code):
            bare = header.replace("->", " ")
            while GENERICS.search(bare):
                bare = GENERICS.sub(" ", bare)
            words = re.split(r"\bwhere\b", bare)[0].split()
            if len(words) == 1:
                yield tuple(words[0].split("::"))


def without_tests(code: str) -> str:
    """`code` less each item that is marked `#[cfg(test)]`."""
    while marker := TEST_ONLY.search(code):
        depth, end = 0, marker.end()
        while end < len(code) and (depth or code[end - 1] not in ";}"):
            depth += (code[end] in "{[(") - (code[end] in "}])")
            end += 1
        code = code[: marker.start()] + code[end:]
    return code


def leaves(tree: str) -> Iterator[tuple[RustPath, str]]:
    """Each path of a `use` tree, with the name that it is given."""
    path: list[str] = []
    open_braces: list[int] = []
    for word in re.findall(r"\w+ as \w+|[\w*]+|[{},]", tree + ","):
        if word == "{":
            open_braces.append(len(path))
        elif word in ",}":
            shared = open_braces[-1] if open_braces else 0
            if len(path) > shared:
                last, _, alias = path[-1].partition(" as ")
                whole = (*path[:-1], last) if last != "self" else tuple(path[:-1])
                yield whole, alias or whole[-1]
            if word == "}":
                open_braces.pop()
            del path[open_braces[-1] if open_braces else 0 :]
        else:
            path.append(word)


def parse(name: str, text: str) -> Module:
    code = without_tests(VISIBILITY.sub("pub", COMMENT_OR_LITERAL.sub(" ", text)))
    module = Module(name, USE.sub("", code), set(MODULE.findall(code)))
    words = set(re.findall(r"\w+", module.code))
    for is_public, tree in USE.findall(code):
        for path, alias in leaves(tree):
            module.aliases[alias] = path
            is_passed_on = is_public and alias not in words
            (module.re_exported if is_passed_on else module.used).append(path)
    module.used += [tuple(path.split("::")) for path in PATH.findall(module.code)]
    return module


class Crate:
    """The modules that lib.rs declares, by their paths."""

    def __init__(self, src: Path) -> None:
        self.modules: dict[RustPath, Module] = {}
        waiting: list[tuple[RustPath, Path]] = [((), src / "lib.rs")]
        while waiting:
            at, file = waiting.pop()
            module = parse(file.relative_to(src).as_posix(), file.read_text(encoding="utf-8"))
            self.modules[at] = module
            for child in module.children:
                stem = src.joinpath(*at, child)
                plain = stem.with_suffix(".rs")
                waiting.append(((*at, child), plain if plain.exists() else stem / "mod.rs"))

    def resolve(self, at: RustPath, path: RustPath) -> RustPath | None:
        """The module that defines what `path` names in the module `at`; none in another crate."""
        for index, word in enumerate(path):
            module = self.modules[at]
            if word in ("crate", "super", "self"):
                at = {"crate": (), "super": at[:-1], "self": at}[word]
            elif word in module.children:
                at = (*at, word)
            elif module.aliases.get(word, (word,))[0] != word:
                return self.resolve(at, module.aliases[word] + path[index + 1 :])
            else:
                return at if index > 0 else None
        return at

    def imports(self, *, with_re_exports: bool) -> dict[str, set[str]]:
        """For each file, the other files that it uses."""
        graph = {}
        for at, module in self.modules.items():
            paths = module.used + (module.re_exported if with_re_exports else [])
            found = (self.resolve(at, path) for path in paths)
            graph[module.name] = {self.modules[it].name for it in found if it is not None}
            graph[module.name].discard(module.name)
        return graph

    def foreign_impls(self, at: RustPath) -> set[str]:
        """The types that the module `at` gives methods to, and that another file defines.

        A type that is neither imported nor defined elsewhere is the module's own: a macro made it.
        """
        module = self.modules[at]
        others = (it for it in self.modules.values() if it is not module)
        elsewhere = {name for other in others for name in TYPE.findall(other.code)}
        globbed = elsewhere - set(TYPE.findall(module.code)) if "*" in module.aliases else set()
        return {
            path[-1]
            for path in module.inherent_impls()
            if self.resolve(at, path) not in (None, at) or path[-1] in globbed
        }
