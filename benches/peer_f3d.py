"""F3D from files to PNGs, on one engine: `peer_f3d.py WxH FOLDER MODEL...`."""

import sys
from pathlib import Path

import f3d


def main() -> None:
    size, folder, *models = sys.argv[1:]
    engine = f3d.Engine.create_egl()
    engine.window.size = tuple(int(side) for side in size.split("x"))
    for model in map(Path, models):
        engine.scene.clear()
        engine.scene.add(model)
        engine.window.render_to_image().save(Path(folder) / f"f3d-{model.stem}.png")


if __name__ == "__main__":
    main()
