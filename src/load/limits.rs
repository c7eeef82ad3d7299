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
/// How many times its own size a `.x` or FBX file may unpack to; real ones reach about ten.
pub(crate) const PACKING_RATIO: usize = 100;
pub(crate) const DIRECTX_OBJECTS: usize = 1_000_000;
/// Of one model, as stored. Lines and points have the same limits as triangles.
pub(crate) const TRIANGLES: usize = 250_000_000;
/// Of one scene, counted once for each node that draws them.
pub(crate) const DRAWN_TRIANGLES: usize = 2_000_000_000;
pub(crate) const VERTICES: usize = 500_000_000;
pub(crate) const NODES: usize = 1_000_000;
/// Of one scene file, with those of the scenes within it.
pub(crate) const SCENE_MODELS: usize = 100_000;
/// In the clips of all a scene file's models, each of which has its own copy.
pub(crate) const SCENE_KEY_NUMBERS: usize = 50_000_000;
/// Of the other copies that placing a scene file's models makes.
pub(crate) const SCENE_COPY_BYTES: usize = 512 << 20;
pub(crate) const MATERIALS: usize = 65_536;
/// Of brackets and frames, in formats that are read by recursion.
pub(crate) const NESTING: usize = 256;
const IMAGE_SIDE: u32 = 16_384;
const IMAGE_PIXELS: u64 = 16_384 * 8_192;
/// Of all the images of one model.
pub(crate) const MODEL_PIXELS: u64 = 1 << 30;
/// Of the images that are made by combining two of a glTF's.
pub(crate) const BAKED_PIXELS: u64 = 1 << 28;
/// An image with more pixels than this for each byte of its file is nearly blank.
pub(crate) const PIXELS_A_BYTE: u64 = 100;
/// How many pixels one model's images may have beyond that.
pub(crate) const BLANK_PIXELS: u64 = 8_192 * 8_192;
/// The largest coordinate whose square single precision can still hold.
pub(crate) const COORDINATE: f32 = 1e18;

/// Refuses a `count` of `things` above `limit`.
pub(crate) fn check(count: usize, limit: usize, things: &str) -> Result<(), String> {
    if count > limit {
        return Err(format!("it has {count} {things}, and the limit is {limit}"));
    }
    Ok(())
}

/// How many pixels an image of this size has, if that is within the limits.
pub(crate) fn pixels(width: u32, height: u32) -> Result<u64, String> {
    match u64::from(width) * u64::from(height) {
        0 => Err("it has no pixels".to_owned()),
        pixels @ ..=IMAGE_PIXELS if width.max(height) <= IMAGE_SIDE => Ok(pixels),
        _ => Err(format!(
            "it has {width}x{height} pixels, and the limit is {IMAGE_SIDE} a side and {IMAGE_PIXELS} in all"
        )),
    }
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
