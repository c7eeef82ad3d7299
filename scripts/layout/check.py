"""Holds src/ to the layout in docs/architecture.md: `python3 scripts/layout/check.py`."""

import sys
from collections.abc import Iterator
from pathlib import Path

from imports import Crate

#: In each folder, a part may use only the parts that stand before it.
ORDER = {
    "": "error semantic shaders raster settings scene animation geometry builtin load setup "
    "occlusion ink vector gpu render export api d3d9 viewer cli lib",
    "render/": "resources plan passes frame recorder readback queue tiles bench mod",
}
#: What the files under each prefix may not use, although the order would allow it.
FORBIDDEN = {
    "gpu/": "raster/ settings/ scene/ animation/ geometry/ builtin/ load/ setup/ "
    "occlusion/ ink/ vector/",
    "render/": "vector/",
    "d3d9/": "render/ export/",
    "d3d9/compile/": "gpu/",
}
PASSES = "render/passes/"
#: What passes share. They are no passes themselves.
PASS_SUPPORT = PASSES + "shared/"
#: The only folder that may give methods to a type of another file.
API = "api/"


def against_order(user: str, used: str) -> Iterator[str]:
    for folder, order in ORDER.items():
        if user.startswith(folder) and used.startswith(folder):
            parts = order.split()
            own, other = (Path(it.removeprefix(folder)).parts[0] for it in (user, used))
            own, other = own.removesuffix(".rs"), other.removesuffix(".rs")
            if unknown := {own, other} - set(parts):
                yield f"{folder}{min(unknown)} has no place in ORDER in scripts/layout/check.py"
            elif parts.index(other) > parts.index(own):
                yield f"{user} uses {used}, but {folder}{other} comes after {folder}{own}"


def against_rules(user: str, used: str) -> Iterator[str]:
    for prefix, forbidden in FORBIDDEN.items():
        if user.startswith(prefix) and used.startswith(tuple(forbidden.split())):
            yield f"{user} uses {used}, which {prefix} must know nothing of"
    if user.startswith(PASSES) and used.startswith(PASSES) and not used.startswith(PASS_SUPPORT):
        yield f"{user} uses the pass {used}; what passes share belongs in {PASS_SUPPORT}"


def circles(graph: dict[str, set[str]]) -> Iterator[str]:
    """Names the shortest circle through each file that is in one, once."""
    seen: set[frozenset[str]] = set()
    for start in sorted(graph):
        ways, visited = [[start]], set[str]()
        for way in ways:
            if start in graph[way[-1]]:
                if frozenset(way) not in seen:
                    seen.add(frozenset(way))
                    yield "a circle of imports: " + " -> ".join([*way, start])
                break
            ways += [[*way, file] for file in sorted(graph[way[-1]] - visited)]
            visited |= graph[way[-1]]


def faults(src: Path) -> list[str]:
    crate = Crate(src)
    found = set(circles(crate.imports(with_re_exports=False)))
    for user, files in crate.imports(with_re_exports=True).items():
        for used in files:
            found.update(against_order(user, used), against_rules(user, used))
    for at, module in crate.modules.items():
        for name in crate.foreign_impls(at) if not module.name.startswith(API) else ():
            found.add(f"{module.name} gives methods to {name}, which another file defines")
    return sorted(found)


def main() -> int:
    found = faults(Path(__file__).resolve().parents[2] / "src")
    sys.stderr.writelines(f"layout: {fault}\n" for fault in found)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
