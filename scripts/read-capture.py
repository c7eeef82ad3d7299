#!/usr/bin/python3
"""Replays a RenderDoc capture, and prints each draw and dispatch in it as one line of JSON.

Usage: scripts/read-capture.py FILE.rdc. It needs the renderdoc module (Debian: python3-renderdoc).
"""

import json
import sys
from collections.abc import Iterator
from typing import Any

import renderdoc as rd


def labelled(actions: list[Any], labels: list[str]) -> Iterator[tuple[list[str], Any]]:
    """Each dispatch and each draw that is not empty, with the debug labels that enclose it."""
    for action in actions:
        if action.flags & rd.ActionFlags.MultiAction:
            yield from labelled(action.children, labels)
        elif action.children:
            yield from labelled(action.children, [*labels, action.customName])
        elif action.flags & rd.ActionFlags.Dispatch or action.numIndices > 0:
            yield labels, action


def push_constants(replay: Any, pipeline: Any, stage: Any) -> dict[str, list[float]]:
    """The matrices among a stage's push constants, by name and row by row."""
    state = replay.GetPipelineState()
    shader, entry = state.GetShaderReflection(stage), state.GetShaderEntryPoint(stage)
    matrices = {}
    for slot, block in enumerate(shader.constantBlocks):
        if not block.bufferBacked and not block.compileConstants:
            variables = replay.GetCBufferVariableContents(
                pipeline, shader.resourceId, stage, entry, slot, rd.ResourceId.Null(), 0, 0
            )
            for variable in variables:
                if (variable.rows, variable.columns) == (4, 4):
                    matrices[variable.name] = list(variable.value.f32v[:16])
    return matrices


def describe(replay: Any, labels: list[str], action: Any) -> dict[str, Any]:
    replay.SetFrameEvent(action.eventId, False)
    names = {resource.resourceId: resource.name for resource in replay.GetResources()}
    state, vulkan = replay.GetPipelineState(), replay.GetVulkanPipelineState()
    draws = bool(action.flags & rd.ActionFlags.Drawcall)
    stage = rd.ShaderStage.Vertex if draws else rd.ShaderStage.Compute
    pipeline = state.GetGraphicsPipelineObject() if draws else state.GetComputePipelineObject()
    sources = state.GetShaderReflection(stage).debugInfo.files
    line = {
        "event": action.eventId,
        "pass": "/".join(labels),
        "pipeline": names[pipeline],
        "sources": [source.filename for source in sources],
    }
    if draws:
        indexed = bool(action.flags & rd.ActionFlags.Indexed)
        line |= {
            "count": action.numIndices,
            "indirect": bool(action.flags & rd.ActionFlags.Indirect),
            "index_buffer": names[state.GetIBuffer().resourceId] if indexed else None,
            "cull": rd.CullMode(vulkan.rasterizer.cullMode).name,
            "push_constants": push_constants(replay, pipeline, stage),
        }
    return line


def main(path: str) -> None:
    rd.InitialiseReplay(rd.GlobalEnvironment(), [])
    capture = rd.OpenCaptureFile()
    result = capture.OpenFile(path, "", None)
    if result.OK():
        result, replay = capture.OpenCapture(rd.ReplayOptions(), None)
    if not result.OK():
        sys.exit(f"{path}: {result.Message()}")
    for labels, action in labelled(replay.GetRootActions(), []):
        print(json.dumps(describe(replay, labels, action)))
    replay.Shutdown()
    capture.Shutdown()
    rd.ShutdownReplay()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
