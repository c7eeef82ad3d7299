"""Times inkquad beside VTK, F3D and Blender, and prints a Markdown table for each row named.

A time is the median of rounds in which the contenders take turns, ± half their middle half. The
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
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

from measure import Bench, Median, MissingError, from_corpus, generated, interleaved, run

Table = Iterator[list[str]]
MODELS = ["scan", "cad", "1m", "10m"]
PLAIN = "--style=plain"
BOTH_STYLES = [PLAIN, "--style=default"]
AMD_FAMILIES = ["polaris10", "navi21"]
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
        return (3, 3) if count > 5_000_000 else (7, 6) if count > 500_000 else (9, 8)

    def versus(self, model: Path | str, *variants: list[str]) -> list[Median]:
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

    def warmed(self, rounds: int, *contenders: Callable[[], float]) -> list[Median]:
        """As `interleaved`, after an untimed run that fills the file and shader caches."""
        interleaved(1, *contenders)
        return interleaved(1 if self.quick else rounds, *contenders)


def spread(value: float) -> str:
    return f" ± {value.spread:.0%}" if isinstance(value, Median) else ""


def ms(value: float) -> str:
    return f"{value:,.1f} ms{spread(value)}"


def sec(value: float) -> str:
    return (f"{value:.3f} s" if value < 1 else f"{value:.2f} s") + spread(value)


def mib(value: float) -> str:
    return f"{value / 2**20:,.0f} MiB"


def style_name(flag: str) -> str:
    return f"`{flag.removeprefix('--style=')}`"


def ratio(above: float, below: float) -> str:
    return f"{above / below:.2f}"


def frames(plan: Plan) -> Table:
    """A frame with silhouettes, borders and creases, beside VTK's vtkPolyDataSilhouette"""
    yield ["Model", "VTK", "`plain`", "VTK ÷ `plain`", "`default`", "VTK ÷ `default`"]
    for label, model in plan.each("scan", "cad", "1m"):
        rounds, count = plan.effort(model)
        styles = [partial(plan.bench.frame_ms, model, count, style) for style in BOTH_STYLES]
        with plan.bench.vtk(model, count) as peer:
            vtk, *ours = interleaved(rounds, peer, *styles)
        yield [label, ms(vtk), *(cell for it in ours for cell in (ms(it), ratio(vtk, it)))]


def lines(plan: Plan) -> Table:
    """What the lines of `plain` cost"""
    yield ["Model", "With lines", "No lines", "Lines ÷ none (≤ 1.15)"]
    for label, model in plan.each(*MODELS):
        inked, bare = plan.versus(model, [PLAIN], [PLAIN, "--outline=none"])
        yield [label, ms(inked), ms(bare), ratio(inked, bare)]


def cold(plan: Plan) -> Table:
    """From file to PNG, the whole process, beside F3D"""
    yield ["Model", "F3D", "`plain`", "F3D ÷ `plain` (≥ 3)", "`default`", "F3D ÷ `default` (≥ 3)"]
    for label, model in plan.each("scan", "cad", "1m"):
        styles = [partial(plan.seconds, "render", "cold.png", model, it) for it in BOTH_STYLES]
        f3d, *ours = plan.warmed(9, partial(plan.f3d_seconds, plan.bench.size, model), *styles)
        yield [label, sec(f3d), *(cell for it in ours for cell in (sec(it), ratio(f3d, it)))]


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
    middles = [list(map(Median.of, zip(*runs, strict=True))) for runs in samples.values()]
    for (label, model), (loading, whole, peak) in zip(models.items(), middles, strict=True):
        yield [label, sec(loading), sec(whole), mib(peak), f"{peak / plan.triangles(model):,.0f}"]
    if len(middles) == 2:
        yield ["Larger ÷ smaller (≤ 11)", *map(ratio, middles[1], middles[0]), ""]


def healing(plan: Plan) -> Table:
    """Healing, from file to PNG"""
    yield ["Model", "Healed", "`--heal off`"]
    for kind in ["bumpy", "seamy"]:
        for millions in [int(name[:-1]) for name in plan.models if name.endswith("m")]:
            model = generated(kind, millions * (2_000 if plan.quick else 1_000_000))[0]
            draw = partial(plan.seconds, "render", "healed.png", model)
            runs = [(draw(), draw("--heal=off")) for _ in range(1 if plan.quick else 5)]
            on, off = map(Median.of, zip(*runs, strict=True))
            label = f"{kind.title()} ball, {plan.triangles(model):,} triangles"
            yield [label, sec(on), sec(off)]


def case(plan: Plan) -> Table:
    """A frame of a closed case, with a million triangles inside and empty"""
    yield ["Style", "Full", "Empty", "Ratio (≤ 1.5)"]
    models = [generated("case", count)[0] for count in (2_000 if plan.quick else 1_000_000, 0)]
    rounds, count = plan.effort(models[0])
    for style in BOTH_STYLES:
        timers = [partial(plan.bench.frame_ms, model, count, style) for model in models]
        full, empty = interleaved(rounds, *timers)
        yield [style_name(style), ms(full), ms(empty), ratio(full, empty)]


def nodes(plan: Plan) -> Table:
    """Nodes that share four meshes of 192 triangles"""
    yield ["Style", "Nodes", "Frame", "Peak memory", "Draws (≤ 20)"]
    counts = [20, 40, 200] if plan.quick else [10_000, 20_000, 100_000]
    for style in BOTH_STYLES:
        models = [generated("crowd", count)[0] for count in counts]
        rounds = [[plan.bench.orbit(model, 1, style) for model in models] for _ in range(3)]
        costs = []
        for count, runs in zip(counts, zip(*rounds, strict=True), strict=True):
            reports = [json.loads(it.stdout) for it in runs]
            time = Median.of([report["frame_ms"] for report in reports])
            peak = Median.of([it.peak_bytes for it in runs])
            costs.append([time, peak])
            yield [style_name(style), f"{count:,}", ms(time), mib(peak), str(reports[0]["draws"])]
        yield [style_name(style), "Most ÷ fewest (≤ 11)", *map(ratio, costs[-1], costs[0]), ""]


def shadows(plan: Plan) -> Table:
    """One light's shadow volumes"""
    yield ["Model", "Style", "Shadowed", "Unshadowed", "Ratio (≤ 2; CAD ≤ 2.5)", "With the ground"]
    for label, model in plan.each("scan", "cad"):
        for style in BOTH_STYLES:
            variants = ([style, flag] for flag in ("--shadows=on", "--shadows=off", "--ground"))
            on, off, ground = plan.versus(model, *variants)
            yield [label, style_name(style), ms(on), ms(off), ratio(on, off), ms(ground)]


def registers(plan: Plan) -> Table:
    """The most registers that each shader takes on AMD's GPUs, as Mesa's RADV compiles it"""
    yield ["Shader", *(f"{family}: vector, scalar" for family in AMD_FAMILIES), "Spilled (0)"]
    shots = [
        "mascot --style=plain --ground --hidden-lines=dashed --line-tint=0.5",
        "mascot --style=comic --ground --light-at=2,4,3 --fog-range=1,9",
        "mascot --shading=mtoon --outline=hull",
    ]
    found: dict[str, dict[str, list[dict[str, int]]]] = {}
    for family in AMD_FAMILIES:
        for report in (it for shot in shots for it in plan.bench.statistics(family, *shot.split())):
            of_shader = found.setdefault(report["shader"].split()[0], {})
            of_shader.setdefault(family, []).append(report["statistics"])
    for shader, families in sorted(found.items()):
        most = [
            ", ".join(str(max(it[key] for it in builds)) for key in ("VGPRs", "SGPRs"))
            for builds in families.values()
        ]
        builds = [it for builds in families.values() for it in builds]
        spilled = max(it["Spilled VGPRs"] + it["Spilled SGPRs"] for it in builds)
        yield [f"`{shader}`", *most, str(spilled)]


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
        book, ours = plan.versus(model, ["--textbook"], [PLAIN])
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
    """A frame of the scan in each drawn style"""
    yield ["Style", "With lines", "No lines", "Ratio (≤ 1.5)"]
    for _, model in plan.each("scan"):
        rounds, count = plan.effort(model)
        for style in DRAWN_STYLES:
            inked = partial(plan.bench.frame_ms, model, count, f"--style={style}")
            ours, bare = interleaved(
                rounds, inked, partial(inked, "--outline=none", "--hatching=0")
            )
            yield [f"`{style}`", ms(ours), ms(bare), ratio(ours, bare)]


def shaping(plan: Plan) -> Table:
    """A million triangles from file to PNG, in each drawn style"""
    yield ["Style", "Time", "÷ `plain` (≤ 1.5)", "Peak memory", "÷ `plain` (≤ 1.5)"]
    styles = ["plain", *DRAWN_STYLES]
    for _, model in plan.each("1m"):
        draw = partial(plan.bench.write, "render", "drawn.png", model, "--style")
        rounds = [[draw(style) for style in styles] for _ in range(2 if plan.quick else 10)]
        runs = list(zip(*rounds[1:], strict=True))
        times = [Median.of([it.seconds for it in own]) for own in runs]
        peaks = [Median.of([it.peak_bytes for it in own]) for own in runs]
        for style, time, peak in zip(styles, times, peaks, strict=True):
            yield [f"`{style}`", sec(time), ratio(time, times[0]), mib(peak), ratio(peak, peaks[0])]


def freestyle(plan: Plan) -> Table:
    """Tapered contours and form lines as a PNG, the whole process, beside Freestyle"""
    yield ["Model", "`pen`", "Freestyle", "Freestyle ÷ inkquad (≥ 10)"]
    for label, model in plan.each("scan"):
        flags = [*map(str, plan.bench.shot_flags(model)), "--style=pen"]
        ours, theirs = interleaved(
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


ALL = [frames, lines, cold, case, shadows, nodes, registers, strokes, shaping, freestyle, scaling]
ALL += [healing, skinned, textbook, sheet, svg, batch]
ROWS = {row.__name__: row for row in ALL}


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
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all")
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
        passed = [print_table(row, plan) for row in [ROWS[name] for name in options.rows] or ALL]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
