"""Times inkquad beside VTK, F3D and Blender, and prints a Markdown table for each row named.

Unless its row says otherwise, a figure is the best of runs in which the contenders take turns. The
scan, the CAD assembly and the walker come from the corpus (INKQUAD_CORPUS); the other models are
generated into target/.
INKQUAD names a program to time in place of a fresh release build.
"""

import argparse
import json
import os
import platform
import shlex
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

from measure import Bench, MissingError, from_corpus, generated, interleaved, medians, run

Table = Iterator[list[str]]
MODELS = ["scan", "cad", "1m", "10m"]
DRAWN_STYLES = ["default", "pen", "brush", "pencil"]


@dataclass
class Plan:
    """Which models are timed, and how long for."""

    bench: Bench
    models: list[str]
    quick: bool

    def model(self, name: str) -> Path:
        if name == "scan":
            return from_corpus("classic/stanford-bunny.obj")
        if name == "cad":
            return from_corpus("khronos/2CylinderEngine/2CylinderEngine.glb")
        millions = int(name.removesuffix("m"))
        return generated("bumpy", millions * (2_000 if self.quick else 1_000_000))[0]

    def each(self, *names: str) -> Iterator[tuple[str, Path]]:
        """The chosen ones of these models, each with its label."""
        for name in filter(self.models.__contains__, names):
            try:
                path = self.model(name)
            except MissingError as missing:
                print(f"skipped: {missing}", file=sys.stderr)
                continue
            kind = {"scan": "Scan", "cad": "CAD assembly"}.get(name, "Bumpy ball")
            yield f"{kind}, {self.triangles(path):,} triangles", path

    def triangles(self, model: Path | str) -> int:
        return int(self.bench.info(model)["triangles"])

    def effort(self, model: Path | str) -> tuple[int, int]:
        """Rounds, and frames in an orbit: fewer where each takes seconds."""
        count = self.triangles(model)
        if self.quick:
            return 1, 3
        return (4, 3) if count > 5_000_000 else (7, 6) if count > 500_000 else (9, 8)

    def versus(self, model: Path | str, *variants: list[str]) -> list[float]:
        """A frame's milliseconds with each list of flags."""
        rounds, count = self.effort(model)
        timers = [partial(self.bench.frame_ms, model, count, *flags) for flags in variants]
        return interleaved(rounds, *timers)

    def seconds(self, command: str, output: str, *words: str | Path) -> float:
        return self.bench.write(command, output, *words).seconds

    def f3d_seconds(self, size: str, *models: Path) -> float:
        return self.bench.f3d(size, *models).seconds

    def freestyle_seconds(self, model: Path) -> float:
        return self.bench.freestyle(model, drawn=True).seconds

    def warmed(self, rounds: int, *contenders: Callable[[], float]) -> list[float]:
        """As `interleaved`, after an untimed run that fills the file and shader caches."""
        interleaved(1, *contenders)
        return interleaved(1 if self.quick else rounds, *contenders)


def ms(value: float) -> str:
    return f"{value:,.1f} ms"


def sec(value: float) -> str:
    return f"{value:.3f} s" if value < 1 else f"{value:.2f} s"


def mib(value: float) -> str:
    return f"{value / 2**20:,.0f} MiB"


def ratio(above: float, below: float) -> str:
    return f"{above / below:.2f}"


def frames(plan: Plan) -> Table:
    """A frame with silhouettes, borders and creases, beside VTK's vtkPolyDataSilhouette"""
    yield ["Model", "inkquad", "VTK", "VTK ÷ inkquad (≥ 3)", "No lines", "Lines ÷ none (≤ 1.15)"]
    for label, model in plan.each(*MODELS):
        rounds, count = plan.effort(model)
        inked = partial(plan.bench.frame_ms, model, count)
        with plan.bench.vtk(model, count) as peer:
            ours, vtk, bare = interleaved(rounds, inked, peer, partial(inked, "--outline=none"))
        yield [label, ms(ours), ms(vtk), ratio(vtk, ours), ms(bare), ratio(ours, bare)]


def lines(plan: Plan) -> Table:
    """What lines cost; `frames` has the same figures, and this row spares the wait for VTK"""
    yield ["Model", "With lines", "No lines", "Lines ÷ none (≤ 1.15)"]
    for label, model in plan.each(*MODELS):
        inked, bare = plan.versus(model, [], ["--outline=none"])
        yield [label, ms(inked), ms(bare), ratio(inked, bare)]


def cold(plan: Plan) -> Table:
    """From file to PNG, the whole process, beside F3D"""
    yield ["Model", "inkquad", "F3D", "F3D ÷ inkquad (≥ 3)"]
    for label, model in plan.each("scan", "cad", "1m"):
        ours, f3d = plan.warmed(
            9,
            partial(plan.seconds, "render", "cold.png", model),
            partial(plan.f3d_seconds, plan.bench.size, model),
        )
        yield [label, sec(ours), sec(f3d), ratio(f3d, ours)]


def scaling(plan: Plan) -> Table:
    """Ten times the triangles, from binary STL"""
    yield ["Model", "Load (`info`)", "File to PNG", "Peak memory", "Bytes a triangle (≤ 250)"]
    models = dict(plan.each("1m", "10m"))
    samples: dict[str, list[list[float]]] = {label: [] for label in models}
    for _ in range(1 if plan.quick else 5):
        for label, model in models.items():
            load = run(plan.bench.program, "info", model)
            drawn = plan.bench.write("render", "large.png", model)
            samples[label].append([load.seconds, drawn.seconds, drawn.peak_bytes])
    bests = [list(map(min, zip(*runs, strict=True))) for runs in samples.values()]
    for (label, model), (loading, whole, peak) in zip(models.items(), bests, strict=True):
        yield [label, sec(loading), sec(whole), mib(peak), f"{peak / plan.triangles(model):,.0f}"]
    if len(bests) == 2:
        yield ["Larger ÷ smaller (≤ 11)", *map(ratio, bests[1], bests[0]), ""]


def healing(plan: Plan) -> Table:
    """Healing, from file to PNG; medians"""
    yield ["Model", "Healed", "`--heal off`"]
    for kind in ["bumpy", "seamy"]:
        for millions in [int(name[:-1]) for name in plan.models if name.endswith("m")]:
            model = generated(kind, millions * (2_000 if plan.quick else 1_000_000))[0]
            draw = partial(plan.seconds, "render", "healed.png", model)
            runs = [(draw(), draw("--heal=off")) for _ in range(1 if plan.quick else 5)]
            on, off = map(statistics.median, zip(*runs, strict=True))
            label = f"{kind.title()} ball, {plan.triangles(model):,} triangles"
            yield [label, sec(on), sec(off)]


def nodes(plan: Plan) -> Table:
    """Nodes that share four meshes"""
    counters = ["geometry_bytes", "dispatches", "draws"]
    yield ["Nodes", "Triangles", "Frame", "Peak memory", "Geometry, bytes", "Dispatches", "Draws"]
    for count in (50, 200 if plan.quick else 5000):
        model = generated("crowd", count)[0]
        process = plan.bench.orbit(model, plan.effort(model)[1])
        report = json.loads(process.stdout)
        counted = [f"{report[key]:,}" if key in report else "not reported" for key in counters]
        costs = [ms(report["frame_ms"]), mib(process.peak_bytes)]
        yield [f"{count:,}", f"{report['triangles']:,}", *costs, *counted]


def shadows(plan: Plan) -> Table:
    """One light's shadow volumes"""
    yield ["Model", "Shadowed", "Unshadowed", "Ratio (≤ 2 on the scan)"]
    for label, model in plan.each("scan", "cad"):
        shadowed, plain = plan.versus(model, ["--shadows=on"], ["--shadows=off"])
        yield [label, ms(shadowed), ms(plain), ratio(shadowed, plain)]


def skinned(plan: Plan) -> Table:
    """A skinned model, playing its first clip and standing still"""
    yield ["Model", "Animated", "Still", "Ratio (≤ 1.25)"]

    def row(label: str, model: Path | str) -> list[str]:
        animated, still = plan.versus(model, ["--animation=0"], [])
        label = f"{label}, {plan.triangles(model):,} triangles"
        return [label, ms(animated), ms(still), ratio(animated, still)]

    yield row("`mascot`", "mascot")
    yield row("Walker", from_corpus("khronos/CesiumMan/CesiumMan.glb"))


def textbook(plan: Plan) -> Table:
    """The textbook's quad for every edge, beside edges picked by the compute pass"""
    yield ["Model", "Textbook", "inkquad", "Textbook ÷ inkquad"]
    for label, model in plan.each("scan", "cad"):
        book, ours = plan.versus(model, ["--textbook"], [])
        yield [label, ms(book), ms(ours), ratio(book, ours)]


def sheet(plan: Plan) -> Table:
    """A sprite sheet of `mascot`: 8 directions of 8 poses at 128×128, the whole process"""
    yield ["Frames", "Time", "A frame"]
    fps = 8 / plan.bench.info("mascot")["animations"][0]["duration"]
    flags = ["--size=128", "--directions=8", "--animation=0", "--looping", f"--fps={fps}"]
    [seconds] = plan.warmed(3, partial(plan.seconds, "sheet", "sheet.png", "mascot", *flags))
    count = len(json.loads((plan.bench.scratch / "sheet.json").read_text())["frames"])
    yield [str(count), sec(seconds), ms(seconds * 1000 / count)]


def svg(plan: Plan) -> Table:
    """SVG line art, the whole process, beside the PNG and Blender's Freestyle (timed once)"""
    yield ["Model", "SVG", "PNG", "SVG ÷ PNG (≤ 2)", "Freestyle", "Freestyle ÷ SVG"]
    for label, model in plan.each("scan"):
        shot = map(str, plan.bench.shot_flags(model))
        timer = partial(plan.seconds, "render")
        words = [model, *shot]
        ours, png = plan.warmed(5, *(partial(timer, name, *words) for name in ("a.svg", "a.png")))
        peer = ["Blender is not installed", ""]
        if shutil.which("blender"):
            seconds = plan.bench.freestyle(model).seconds
            peer = [sec(seconds), ratio(seconds, ours)]
        yield [label, sec(ours), sec(png), ratio(ours, png), *peer]


def strokes(plan: Plan) -> Table:
    """A frame of the scan in each drawn style; medians"""
    yield ["Style", "With lines", "No lines", "Ratio (≤ 1.5)"]
    for _, model in plan.each("scan"):
        rounds, count = plan.effort(model)
        for style in DRAWN_STYLES:
            inked = partial(plan.bench.frame_ms, model, count, f"--style={style}")
            ours, bare = medians(rounds, inked, partial(inked, "--outline=none", "--hatching=0"))
            yield [f"`{style}`", ms(ours), ms(bare), ratio(ours, bare)]


def shaping(plan: Plan) -> Table:
    """A million triangles from file to PNG, in each drawn style; medians"""
    yield ["Style", "Time", "÷ `plain` (≤ 1.5)", "Peak memory", "÷ `plain` (≤ 1.5)"]
    styles = ["plain", *DRAWN_STYLES]
    for _, model in plan.each("1m"):
        draw = partial(plan.bench.write, "render", "drawn.png", model, "--style")
        rounds = [[draw(style) for style in styles] for _ in range(2 if plan.quick else 10)]
        runs = list(zip(*rounds[1:], strict=True))
        times = [statistics.median(it.seconds for it in own) for own in runs]
        peaks = [statistics.median(it.peak_bytes for it in own) for own in runs]
        for style, time, peak in zip(styles, times, peaks, strict=True):
            yield [f"`{style}`", sec(time), ratio(time, times[0]), mib(peak), ratio(peak, peaks[0])]


def freestyle(plan: Plan) -> Table:
    """Tapered contours and form lines as a PNG, the whole process, beside Freestyle; medians"""
    yield ["Model", "`pen`", "Freestyle", "Freestyle ÷ inkquad (≥ 10)"]
    for label, model in plan.each("scan"):
        flags = [*map(str, plan.bench.shot_flags(model)), "--style=pen"]
        ours, theirs = medians(
            1 if plan.quick else 15,
            partial(plan.seconds, "render", "pen.png", model, *flags),
            partial(plan.freestyle_seconds, model),
        )
        yield [label, sec(ours), sec(theirs), ratio(theirs, ours)]


def batch(plan: Plan) -> Table:
    """A batch of STL files to 512×512 PNGs in one process, beside F3D on one engine"""
    yield ["Files", "Triangles in each", "inkquad", "F3D", "F3D ÷ inkquad"]
    models = generated("bumpy", 20_000, 3 if plan.quick else 50)
    ours, f3d = interleaved(
        1 if plan.quick else 3,
        partial(plan.seconds, "render", "batch/", "--size=512", *models),
        partial(plan.f3d_seconds, "512x512", *models),
    )
    yield [
        str(len(models)),
        f"{plan.triangles(models[0]):,}",
        sec(ours),
        sec(f3d),
        ratio(f3d, ours),
    ]


USUAL = [frames, cold, scaling, healing, nodes, shadows, skinned, textbook, sheet, svg, batch]
USUAL += [strokes, shaping, freestyle]
ROWS = {row.__name__: row for row in [*USUAL, lines]}


def print_table(row: Callable[[Plan], Table], plan: Plan) -> bool:
    """False if the row failed; the others can still be measured."""
    print(f"\n### {row.__doc__}\n")
    try:
        for index, cells in enumerate(row(plan)):
            print(f"| {' | '.join(cells)} |", flush=True)
            if index == 0:
                print("|---" + "|--:" * (len(cells) - 1) + "|", flush=True)
    except MissingError as missing:
        print(f"skipped: {missing}", file=sys.stderr)
    except RuntimeError as error:
        print(f"error: {error}", file=sys.stderr)
        return False
    return True


def print_machine(bench: Bench) -> None:
    description = Path("/proc/cpuinfo")
    facts = description.read_text().splitlines() if description.exists() else []
    names = [fact.partition(":")[2].strip() for fact in facts if fact.startswith("model name")]
    processor = names[0] if names else platform.processor()
    device = json.loads(bench.orbit("box", 1).stdout)["device"]
    peers = f"VTK {version('vtk')} and F3D {version('f3d')} draw through EGL"
    print(f"{processor}, {os.cpu_count()} cores; {device}. {peers}.")
    print(f"Pictures are {bench.size}; frames have 4× MSAA and 3-pixel lines.")


def main() -> None:
    listing = "\n".join(f"  {name:10}{row.__doc__}" for name, row in ROWS.items())
    parser = argparse.ArgumentParser(
        prog="benches/run",
        description=__doc__,
        epilog=f"rows:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all but `lines`")
    parser.add_argument("--models", default=",".join(MODELS), help="some of %(default)s")
    parser.add_argument("--size", help="by default 1920x1080")
    parser.add_argument("--flags", default="", help="more for inkquad: --flags='--style plain'")
    parser.add_argument("--quick", action="store_true", help="only try every row, at small sizes")
    options = parser.parse_args()
    models = options.models.split(",")
    for unknown in (set(options.rows) - set(ROWS)) | (set(models) - set(MODELS)):
        parser.error(f"there is no row or model `{unknown}`")

    size = options.size or ("320x180" if options.quick else "1920x1080")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(size, shlex.split(options.flags), Path(scratch))
        print_machine(bench)
        plan = Plan(bench, models, options.quick)
        passed = [print_table(row, plan) for row in [ROWS[name] for name in options.rows] or USUAL]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
