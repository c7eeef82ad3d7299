"""What the checks share: a folder to work in, and inkquad under the validation layer."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from PIL import Image

INKQUAD = str(Path(os.environ["INKQUAD"]).resolve())


class ProgramTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def call(self, *command: str) -> bytes:
        done = subprocess.run(command, cwd=self.folder, capture_output=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr.decode())
        return done.stdout

    def inkquad(self, line: str) -> None:
        self.call(INKQUAD, *line.split(), "--validate")

    def picture(self, name: str | Path) -> Image.Image:
        with Image.open(self.folder / name) as picture:
            return picture.convert("RGBA")
