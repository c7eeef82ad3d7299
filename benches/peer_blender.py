"""Freestyle's lines: `blender -b --python peer_blender.py -- MODEL.obj OUT SETTINGS_JSON`.

They are exact lines in an SVG; or, if the settings say `drawn`, tapered strokes in a PNG.
"""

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


def draw_by_hand(line_width: float) -> None:
    """Smooth and suggestive contours, tapered, on white, with a scan's speckle taken out."""
    for thing in bpy.context.selected_objects:
        faces = thing.data.polygons
        faces.foreach_set("use_smooth", [True] * len(faces))
        thing.data.use_auto_smooth = False
        if len(faces) < 10_000:
            thing.modifiers.new("round", "SUBSURF").render_levels = 2
        else:
            thing.modifiers.new("calm", "SMOOTH").iterations = len(faces) // 12_000
    freestyle = bpy.context.view_layer.freestyle_settings
    freestyle.use_smoothness = freestyle.use_suggestive_contours = freestyle.as_render_pass = True
    lines = freestyle.linesets[0]
    lines.select_suggestive_contour, lines.select_crease = True, False
    style = lines.linestyle
    style.thickness, style.use_length_min, style.length_min = line_width, True, 8 * line_width
    taper = style.thickness_modifiers.new("taper", "ALONG_STROKE")
    taper.blend, taper.mapping, taper.value_min = "MULTIPLY", "CURVE", 0.15
    curve = taper.curve.curves[0]
    curve.points[1].location = (1, 0)
    for along in (0.2, 0.8):
        curve.points.new(along, 0.95)
    bpy.context.scene.use_nodes = True
    bpy.context.scene.view_settings.view_transform = "Standard"
    tree = bpy.context.scene.node_tree
    over = tree.nodes.new("CompositorNodeAlphaOver")
    tree.links.new(tree.nodes["Render Layers"].outputs["Freestyle"], over.inputs[2])
    tree.links.new(over.outputs[0], tree.nodes["Composite"].inputs[0])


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
    if settings.get("drawn"):
        draw_by_hand(settings["line_width"])
        bpy.ops.render.render(write_still=True)
        return
    scene.svg_export.use_svg_export = True
    # Freestyle measures the angle between the faces, not between their normals.
    crease = math.radians(180 - settings["crease"])
    bpy.context.view_layer.freestyle_settings.crease_angle = crease
    bpy.ops.render.render()
    if "<path" not in Path(f"{output}0001.svg").read_text():
        raise RuntimeError("Freestyle drew no lines")


if __name__ == "__main__":
    main()
