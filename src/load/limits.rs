//! How much a file may hold. Each limit lies well above what real models need; `docs/formats.md`
//! states them all.

/// Of a model, or of a buffer beside it.
pub(crate) const FILE_BYTES: u64 = 16 << 30;
/// Of an image, a material library or a shader.
pub(crate) const SIDE_FILE_BYTES: u64 = 512 << 20;
/// Of a style or a scene file.
pub(crate) const TOML_BYTES: u64 = 16 << 20;
/// Of what one compressed stream unpacks to.
pub(crate) const UNPACKED_BYTES: usize = 512 << 20;
/// How many times its own size a compressed `.x` file may unpack to; real ones reach about ten.
pub(crate) const PACKING_RATIO: usize = 100;
pub(crate) const DIRECTX_OBJECTS: usize = 1_000_000;
/// Of one model, as stored.
pub(crate) const TRIANGLES: usize = 250_000_000;
/// Of one scene, counted once for each node that draws them.
pub(crate) const DRAWN_TRIANGLES: usize = 2_000_000_000;
pub(crate) const VERTICES: usize = 500_000_000;
pub(crate) const NODES: usize = 1_000_000;
/// Of one scene file, with those of the scenes within it.
pub(crate) const SCENE_MODELS: usize = 100_000;
/// In the clips of all a scene file's models, each of which has its own copy.
pub(crate) const SCENE_KEY_NUMBERS: usize = 50_000_000;
pub(crate) const MATERIALS: usize = 65_536;
/// Of brackets and frames, in formats that are read by recursion.
pub(crate) const NESTING: usize = 256;
pub(crate) const IMAGE_SIDE: u32 = 16_384;
pub(crate) const IMAGE_PIXELS: u64 = 16_384 * 8_192;
/// Of all the images of one model.
pub(crate) const MODEL_PIXELS: u64 = 1 << 30;
/// The largest coordinate whose square single precision can still hold.
pub(crate) const COORDINATE: f32 = 1e18;

/// Refuses a `count` of `things` above `limit`.
pub(crate) fn check(count: usize, limit: usize, things: &str) -> Result<(), String> {
    if count > limit {
        return Err(format!("it has {count} {things}, and the limit is {limit}"));
    }
    Ok(())
}

/// An empty list with room for `count` items, where a lack of memory is an error, not an abort.
pub(crate) fn reserved<T>(count: usize) -> Result<Vec<T>, String> {
    let mut list = Vec::new();
    list.try_reserve_exact(count)
        .map_err(|_| out_of_memory(count.saturating_mul(size_of::<T>())))?;
    Ok(list)
}

/// `count` zeros, whose pages cost nothing until they are written.
pub(crate) fn zeroed<T: bytemuck::Zeroable>(count: usize) -> Result<Vec<T>, String> {
    bytemuck::try_zeroed_vec(count)
        .map_err(|()| out_of_memory(count.saturating_mul(size_of::<T>())))
}

fn out_of_memory(bytes: usize) -> String {
    format!("there is not enough memory for another {} MiB", bytes >> 20)
}
