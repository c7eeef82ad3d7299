"""PixiJS and Phaser play a packed sheet in Chromium, and must show the grid sheet's frames."""

import base64
import io
import json
import os
import queue
import shutil
import signal
import subprocess
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from program import ProgramTest

SIZE = 48
TAG = "walk_E"
CHROMIUM_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
    --disable-background-networking --disable-component-update"""


class Engines(ProgramTest):
    def report_of(self, query: str) -> Any:
        """Opens engines.html, served on this machine only, and waits for what it posts."""
        reports: queue.Queue[bytes] = queue.Queue()

        class Handler(SimpleHTTPRequestHandler):
            def do_POST(self) -> None:
                reports.put(self.rfile.read(int(self.headers["Content-Length"])))
                self.send_error(410)

            def log_message(self, format: str, *args: Any) -> None:
                pass

        (self.folder / "node_modules").symlink_to(os.environ["NODE_MODULES"])
        for name in ("engines.html", "engines.mjs"):
            shutil.copy(Path(__file__).with_name(name), self.folder)
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=self.folder))
        self.enterContext(server)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.addCleanup(server.shutdown)

        profile = self.enterContext(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        flags = [*CHROMIUM_FLAGS.split(), f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        page = f"http://127.0.0.1:{server.server_port}/engines.html?{query}"
        command = [os.environ.get("CHROMIUM", "chromium"), *flags, page]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, process_group=0) as browser:
            try:
                return json.loads(reports.get(timeout=180))
            finally:
                os.killpg(browser.pid, signal.SIGKILL)

    def check(self, engine: str) -> None:
        job = f"sheet mascot --animation walk --directions 4 --fps 4 --size {SIZE}"
        self.inkquad(f"{job} -o grid.png")
        self.inkquad(f"{job} --layout packed -o packed.png")
        grid = json.loads((self.folder / "grid.json").read_text())
        pivot = grid["meta"]["slices"][0]["keys"][0]["pivot"]
        report = self.report_of(
            f"engine={engine}&tag={TAG}&size={SIZE}&x={pivot['x']}&y={pivot['y']}"
        )
        self.assertNotIn("error", report)
        self.assertEqual(report["tags"], ["walk_S", "walk_E", "walk_N", "walk_W"])
        self.assertEqual(list(report["frames"]), grid["animations"][TAG])

        for key, address in report["frames"].items():
            x, y = (grid["frames"][key]["frame"][axis] for axis in "xy")
            cell = self.picture("grid.png").crop((x, y, x + SIZE, y + SIZE))
            expected = Image.alpha_composite(Image.new("RGBA", cell.size, "white"), cell)
            shown = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
            error = np.array(shown.convert("RGBA"), np.int16) - np.array(expected)
            self.assertLessEqual(np.abs(error).max(), 2, f"frame {key}")

    def test_pixi(self) -> None:
        self.check("pixi")

    def test_phaser(self) -> None:
        self.check("phaser")
