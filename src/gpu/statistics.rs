//! What a driver's compiler says of each shader: its registers, its spills and the like.

use std::io::Write as _;

use ash::{khr, vk};
use serde_json::{Map, Value, json};

use super::{Doing, Gpu};
use crate::error::Result;

/// Writes a line of JSON to stderr for each stage of a pipeline that was made to keep its statistics.
/// `shaders` are the names of its stages, the last of which is any fragment shader.
pub(super) fn report(gpu: &Gpu, pipeline: vk::Pipeline, shaders: &[&str]) -> Result<()> {
    const WHAT: &str = "asking about a shader";
    let functions =
        khr::pipeline_executable_properties::Device::new(&gpu.instance.raw, &gpu.device);
    let info = vk::PipelineInfoKHR::default().pipeline(pipeline);
    // SAFETY: the device has the extension, and the pipeline is its own.
    let stages = unsafe { functions.get_pipeline_executable_properties(&info) }.doing(WHAT)?;
    for (stage, index) in stages.iter().zip(0..) {
        let is_fragment = stage.stages.contains(vk::ShaderStageFlags::FRAGMENT);
        // A driver may make a fragment stage for a pipeline that has none.
        let Some(shader) = shaders.get(usize::from(is_fragment)) else { continue };
        let info =
            vk::PipelineExecutableInfoKHR::default().pipeline(pipeline).executable_index(index);
        // SAFETY: as above, and the index is one that the driver listed.
        let all = unsafe { functions.get_pipeline_executable_statistics(&info) }.doing(WHAT)?;
        let whole =
            all.iter().filter(|it| it.format == vk::PipelineExecutableStatisticFormatKHR::UINT64);
        let statistics: Map<_, _> = whole
            .map(|it| {
                // SAFETY: its format says which field holds the value.
                let value = unsafe { it.value.u64 };
                (
                    it.name_as_c_str().unwrap_or_default().to_string_lossy().into_owned(),
                    Value::from(value),
                )
            })
            .collect();
        let _ = writeln!(
            std::io::stderr(),
            "{}",
            json!({ "shader": shader, "statistics": statistics })
        );
    }
    Ok(())
}
