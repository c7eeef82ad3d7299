"""Freestyle's SVG: `blender -b --python peer_blender.py -- MODEL.obj OUT SETTINGS_JSON`."""

import json
import math
import sys
from pathlib import Path

import addon_utils
import bpy
from mathutils import Vector


def z_up(point: list[float]) -> Vector:
    """Where Blender's importer puts a point of a Y-up file."""
    return Vector((point[0], -point[2], point[1]))


def main() -> None:
    model, output, text = sys.argv[sys.argv.index("--") + 1 :]
    settings = json.loads(text)
    addon_utils.enable("render_freestyle_svg", default_set=True)
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.wm.obj_import(filepath=model)

    scene = bpy.context.scene
    eye, target = z_up(settings["eye"]), z_up(settings["target"])
    scene.camera.location = eye
    scene.camera.rotation_euler = (target - eye).to_track_quat("-Z", "Y").to_euler()
    scene.camera.data.sensor_fit = "VERTICAL"
    scene.camera.data.angle_y = math.radians(settings["fov"])
    scene.camera.data.clip_start = (target - eye).length / 100

    # Freestyle runs only after a render, so this is the cheapest one that needs no display.
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 1
    scene.cycles.max_bounces = 0
    scene.cycles.use_denoising = False
    scene.render.resolution_x, scene.render.resolution_y = settings["size"]
    scene.render.filepath = output
    scene.render.use_freestyle = True
    scene.svg_export.use_svg_export = True
    # Freestyle measures the angle between the faces, not between their normals.
    crease = math.radians(180 - settings["crease"])
    bpy.context.view_layer.freestyle_settings.crease_angle = crease
    bpy.ops.render.render()
    if "<path" not in Path(f"{output}0001.svg").read_text():
        raise RuntimeError("Freestyle drew no lines")


if __name__ == "__main__":
    main()
