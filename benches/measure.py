"""Running programs, and taking their time and memory."""

import json
import math
import os
import platform
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
CACHE = HERE.parent / "target" / "benchmark"
CORPUS = Path(os.environ.get("INKQUAD_CORPUS", HERE.parent.parent / "shared" / "corpus"))
FOV = 30
CREASE = 40

Word = str | int | float | Path


class MissingError(Exception):
    """Something that a row needs is not on this machine."""


@dataclass
class Process:
    """What a whole process cost, and what it printed."""

    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str


def run(*command: Word) -> Process:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        if child.returncode != 0:
            raise RuntimeError(f"{shlex.join(words)} failed:\n{stderr.read()[-2000:]}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Process(seconds, usage.ru_maxrss * unit, stdout.read(), stderr.read())


class Median(float):
    """The median of some rounds. Half of them lie within about `spread` of it, as a share."""

    spread: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Median":
        median = cls(statistics.median(values))
        low, _, high = statistics.quantiles(values) if len(values) > 1 else [median] * 3
        median.spread = (high - low) / 2 / median
        return median


def interleaved(rounds: int, *contenders: Callable[[], float]) -> list[Median]:
    """Each contender's median. They take turns, so a busy machine slows them alike."""
    results = [[contender() for contender in contenders] for _ in range(rounds)]
    return [Median.of(column) for column in zip(*results, strict=True)]


def from_corpus(name: str) -> Path:
    if not (CORPUS / name).exists():
        raise MissingError(f"{name} is not in the corpus; set INKQUAD_CORPUS")
    return CORPUS / name


def generated(kind: str, count: int, copies: int = 1) -> list[Path]:
    """Made in another process, since a child's peak memory starts from its parent's."""
    extension = "glb" if kind == "crowd" else "stl"
    paths = [CACHE / f"{kind}-{count}-{seed}.{extension}" for seed in range(copies)]
    if not all(path.exists() for path in paths):
        CACHE.mkdir(parents=True, exist_ok=True)
        run(sys.executable, HERE / "meshes.py", kind, count, *paths)
    return paths


class Bench:
    """inkquad and its peers, set up to draw the same things."""

    def __init__(self, size: str, flags: list[str], scratch: Path) -> None:
        self.program = os.environ["INKQUAD"]
        self.size = size
        self.flags = flags
        self.scratch = scratch
        self.infos: dict[Word, dict[str, Any]] = {}

    def info(self, model: Word) -> dict[str, Any]:
        if model not in self.infos:
            self.infos[model] = json.loads(run(self.program, "info", model, "--json").stdout)
        return self.infos[model]

    def settings(self, model: Word) -> dict[str, Any]:
        """A camera 20° above the model, which keeps it large all the way round the Y axis."""
        low, high = (self.info(model)["bounds"][end] for end in ("min", "max"))
        target = [(a + b) / 2 for a, b in zip(low, high, strict=True)]
        width, height, depth = (b - a for a, b in zip(low, high, strict=True))
        radius, elevation = max(width, depth) / 2, math.radians(20)
        half_height = max(height / 2 * math.cos(elevation) + radius * math.sin(elevation), radius)
        distance = half_height / math.sin(math.radians(FOV / 2))
        x, y, z = target
        eye = [x, y + distance * math.sin(elevation), z + distance * math.cos(elevation)]
        size = [int(side) for side in self.size.split("x")]
        lines = {"crease": CREASE, "line_width": 3}
        return {"eye": eye, "target": target, "fov": FOV, "size": size, **lines}

    def shot_flags(self, model: Word) -> list[Word]:
        settings = self.settings(model)
        eye, target = (",".join(map(str, settings[key])) for key in ("eye", "target"))
        camera = [f"--eye={eye}", f"--target={target}", "--up=0,1,0", f"--fov={FOV}"]
        lines = [f"--crease={CREASE}", f"--line-width={settings['line_width']}"]
        return [f"--size={self.size}", "--msaa=4", *camera, *lines, *self.flags]

    def orbit(self, model: Word, frames: int, *flags: Word) -> Process:
        shot = self.shot_flags(model)
        return run(self.program, "bench", model, "--frames", frames, "--json", *shot, *flags)

    def frame_ms(self, model: Word, frames: int, *flags: Word) -> float:
        return float(json.loads(self.orbit(model, frames, *flags).stdout)["frame_ms"])

    def write(self, command: str, output: str, *words: Word) -> Process:
        """`render` or `sheet`, with the defaults that a user gets."""
        target = f"{self.scratch}/{output}"
        return run(self.program, command, f"--size={self.size}", *self.flags, *words, "-o", target)

    def statistics(self, family: str, *words: Word) -> list[dict[str, Any]]:
        """What RADV says of each shader that `render` builds for one family of AMD's GPUs."""
        folder = Path("/usr/share/vulkan/icd.d")
        drivers = [folder / f"{name}_icd.{platform.machine()}.json" for name in ("radeon", "lvp")]
        if not all(driver.exists() for driver in drivers):
            raise MissingError("Mesa's Vulkan drivers are not installed")
        listed = ":".join(map(str, drivers))
        variables = [f"VK_ICD_FILENAMES={listed}", f"RADV_FORCE_FAMILY={family}"]
        command = ["env", *variables, "INKQUAD_FORCE=amd-statistics", self.program, "render"]
        said = run(*command, *words, "--size=64", "-o", self.scratch / "unused.png").stderr
        return [json.loads(line) for line in said.splitlines() if line.startswith("{")]

    def f3d(self, size: str, *models: Path) -> Process:
        return run(sys.executable, HERE / "peer_f3d.py", size, self.scratch, *models)

    def freestyle(self, model: Path, drawn: bool = False) -> Process:
        if not shutil.which("blender"):
            raise MissingError("Blender is not installed")
        blender = ["blender", "--background", "--factory-startup", "--python-exit-code", "1"]
        settings = json.dumps({**self.settings(model), "drawn": drawn})
        job = (HERE / "peer_blender.py", "--", model, self.scratch / "freestyle", settings)
        return run(*blender, "--python", *job)

    @contextmanager
    def vtk(self, model: Path, frames: int) -> Iterator[Callable[[], float]]:
        """Gives a function that has VTK draw one orbit, and returns its median frame."""
        script, settings = HERE / "peer_vtk.py", json.dumps(self.settings(model))
        command = [sys.executable, str(script), str(model), settings]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as peer:
            assert peer.stdout is not None
            answers = peer.stdout

            def orbit() -> float:
                print(frames, file=peer.stdin, flush=True)
                return float(answers.readline())

            if answers.readline() != "ready\n":
                raise RuntimeError(f"VTK could not draw {model}")
            yield orbit
