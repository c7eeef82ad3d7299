"""Writes `meshes.py bumpy|seamy|case TRIANGLES OUT.stl...`, `meshes.py crowd NODES OUT.glb`."""

import json
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Triangles = NDArray[np.float32]


def bumpy(count: int, seed: int) -> Iterator[Triangles]:
    """A closed, bumpy ball of about `count` triangles, a sixth at a time.

    The shape depends on the seed alone, so that more triangles only make it finer.
    """
    cells = round((count / 12) ** 0.5)
    random = np.random.default_rng(seed)
    waves = [
        (random.normal(size=3) * frequency, random.uniform(0, 7), 0.11 / frequency)
        for frequency in (2, 4, 8, 16)
        for _ in range(3)
    ]
    steps = np.arange(-cells, cells + 1, 2) / cells
    u, v = np.meshgrid(steps, steps, indexing="ij")
    for axis in range(3):
        for sign in (1.0, -1.0):
            x, y, z = np.roll(np.stack([np.full_like(u, sign), sign * u, v]), axis, axis=0)
            # Element by element, so that two faces give their shared border the same bits.
            length = np.sqrt(x * x + y * y + z * z)
            x, y, z = x / length, y / length, z / length
            radius = np.ones_like(x)
            for (kx, ky, kz), phase, height in waves:
                radius += height * np.sin(kx * x + ky * y + kz * z + phase)
            grid = (np.stack([x, y, z], axis=-1) * radius[..., None] + 0.0).astype(np.float32)
            a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
            yield np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def seamy(count: int, seed: int) -> Iterator[Triangles]:
    """The same ball in patches of 8×8 cells that do not quite meet, some at T-junctions."""
    random = np.random.default_rng(seed)
    for sixth in bumpy(count, seed):
        cells = round((len(sixth) / 2) ** 0.5)
        patch = np.arange(cells) // 8
        shifts = random.uniform(-3e-6, 3e-6, (cells, cells, 1, 1, 3))[patch][:, patch]
        grid = (sixth.reshape(cells, cells, 2, 3, 3) + shifts).astype(np.float32)
        a, c, d = np.moveaxis(grid[::8, :, 1].copy(), 2, 0)
        grid[::8, :, 1, 2] = middle = (a + d) / 2
        yield grid.reshape(-1, 3, 3)
        yield np.stack([middle, c, d], axis=2).reshape(-1, 3, 3)


def case(count: int, seed: int) -> Iterator[Triangles]:
    """A rounded box with the bumpy ball shut inside it; with no triangles, the box alone."""
    for sixth in bumpy(3072, seed):
        yield (1.5 * sixth / np.linalg.norm(sixth, 8, axis=-1, keepdims=True)).astype(np.float32)
    if count > 0:
        yield from bumpy(count, seed)


def stl(parts: Iterator[Triangles]) -> bytes:
    """A binary STL."""
    corners = np.concatenate(list(parts))
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records = np.zeros(len(corners), record)
    records["corners"] = corners
    return bytes(80) + struct.pack("<I", len(records)) + records.tobytes()


def crowd(nodes: int) -> bytes:
    """A GLB whose nodes stand in a block and share four meshes of 192 triangles."""
    meshes = [np.concatenate(list(bumpy(192, seed))).reshape(-1, 3) for seed in range(4)]
    side = int(np.ceil(nodes ** (1 / 3)))
    places = [[3 * int(n) for n in np.unravel_index(i, (side,) * 3)] for i in range(nodes)]
    data = np.concatenate(meshes).tobytes()
    accessors = [
        {
            "bufferView": 0,
            "byteOffset": index * mesh.nbytes,
            "componentType": 5126,
            "count": len(mesh),
            "type": "VEC3",
            "min": mesh.min(axis=0).tolist(),
            "max": mesh.max(axis=0).tolist(),
        }
        for index, mesh in enumerate(meshes)
    ]
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": list(range(nodes))}],
        "nodes": [{"mesh": i % 4, "translation": place} for i, place in enumerate(places)],
        "meshes": [{"primitives": [{"attributes": {"POSITION": i}}]} for i in range(4)],
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": len(data), "byteStride": 12}],
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def main() -> None:
    kind, count, *names = sys.argv[1:]
    for seed, path in enumerate(map(Path, names)):
        draft = path.with_suffix(".part")
        shape = {"bumpy": bumpy, "seamy": seamy, "case": case}.get(kind)
        draft.write_bytes(stl(shape(int(count), seed)) if shape else crowd(int(count)))
        draft.replace(path)


if __name__ == "__main__":
    main()
