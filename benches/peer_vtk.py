"""VTK's frames: `peer_vtk.py MODEL SETTINGS_JSON`.

Once the model is loaded, each line of stdin asks for an orbit of that many frames, and gets back
their median time in milliseconds. One process serves every round, since VTK loads slowly.
"""

import json
import os
import statistics
import sys
import time
from pathlib import Path
from typing import Any

os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

SAMPLES = 4


def applied(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def load(path: Path) -> Any:
    """The model as one welded mesh, without which every seam would count as a border."""
    readers = {".obj": vtk.vtkOBJReader, ".stl": vtk.vtkSTLReader, ".glb": vtk.vtkGLTFReader}
    reader = readers[path.suffix]()
    reader.SetFileName(str(path))
    reader.Update()
    mesh = reader.GetOutput()
    if path.suffix == ".stl":
        return mesh  # This reader welds.
    if path.suffix == ".glb":
        mesh = applied(vtk.vtkCompositeDataGeometryFilter(), mesh)
    mesh.GetPointData().Initialize()
    return applied(vtk.vtkCleanPolyData(), mesh)


def actor_for(source: Any) -> Any:
    mapper = vtk.vtkPolyDataMapper()
    mapper.SetInputConnection(source.GetOutputPort())
    mapper.ScalarVisibilityOff()
    actor = vtk.vtkActor()
    actor.SetMapper(mapper)
    return actor


def check_antialiased(window: Any) -> None:
    """Fails unless the window has the samples asked for, and shows something."""
    samples = window.GetRenderFramebuffer().GetMultiSamples()
    pixels = vtk.vtkUnsignedCharArray()
    width, height = window.GetSize()
    window.GetPixelData(0, 0, width - 1, height - 1, 1, pixels, 0)
    if samples != SAMPLES or len(np.unique(vtk_to_numpy(pixels))) < SAMPLES:
        sys.exit(f"VTK drew with {samples} samples a pixel, or drew nothing")


def main() -> None:
    mesh, settings = load(Path(sys.argv[1])), json.loads(sys.argv[2])
    renderer = vtk.vtkRenderer()
    renderer.SetBackground(1, 1, 1)
    camera = renderer.GetActiveCamera()
    camera.SetPosition(settings["eye"])
    camera.SetFocalPoint(settings["target"])
    camera.SetViewUp(0, 1, 0)
    camera.SetViewAngle(settings["fov"])

    normals = vtk.vtkPolyDataNormals()
    normals.SetInputData(mesh)
    normals.SetFeatureAngle(settings["crease"])
    normals.ConsistencyOff()
    renderer.AddActor(actor_for(normals))

    silhouette = vtk.vtkPolyDataSilhouette()
    silhouette.SetInputData(mesh)
    silhouette.SetCamera(camera)
    silhouette.SetEnableFeatureAngle(1)
    silhouette.SetFeatureAngle(settings["crease"])
    silhouette.BorderEdgesOn()
    lines = actor_for(silhouette)
    lines.GetProperty().SetColor(0, 0, 0)
    lines.GetProperty().SetLineWidth(settings["line_width"])
    renderer.AddActor(lines)

    window = vtk.vtkRenderWindow()
    window.SetOffScreenRendering(1)
    window.SetMultiSamples(SAMPLES)
    window.SetSize(settings["size"])
    window.AddRenderer(renderer)

    def frame(degrees: float) -> float:
        camera.Azimuth(degrees)
        start = time.perf_counter()
        renderer.ResetCameraClippingRange()
        window.Render()
        window.WaitForCompletion()
        return (time.perf_counter() - start) * 1000

    frame(0)
    check_antialiased(window)
    print("ready", flush=True)
    for count in map(int, sys.stdin):
        print(statistics.median(frame(360 / count) for _ in range(count)), flush=True)


if __name__ == "__main__":
    main()
