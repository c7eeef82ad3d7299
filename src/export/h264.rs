//! Choosing among ffmpeg's H.264 encoders. Left to itself, an ffmpeg without one writes MPEG-4
//! Part 2, which browsers do not play.

use super::movie::Movie;

/// Those that need no special hardware, best first.
const SOFTWARE: [&str; 2] = ["libx264", "libopenh264"];

/// ffmpeg's options for the best encoder in `listing`, which is what `ffmpeg -encoders` prints.
/// It lists encoders whose hardware or library is missing, so `works` tries the options out.
pub(super) fn choose(
    listing: &str,
    movie: &Movie,
    works: impl Fn(&str) -> bool,
) -> Result<String, String> {
    let lines = listing.lines().filter(|line| line.trim_end().ends_with("(codec h264)"));
    let mut names: Vec<&str> = lines.filter_map(|line| line.split_whitespace().nth(1)).collect();
    // It writes a profile that few players have.
    names.retain(|&name| name != "libx264rgb");
    names.sort_by_key(|name| SOFTWARE.iter().position(|it| it == name).unwrap_or(SOFTWARE.len()));
    if names.first() == Some(&"libx264") {
        return Ok("-pix_fmt yuv420p -c:v libx264 -crf 16".to_owned());
    }
    // The others share no scale of quality. At this rate, thin lines stay clean.
    const BITS_A_PIXEL: f64 = 0.5;
    let pixels = f64::from(movie.size[0]) * f64::from(movie.size[1]);
    let rate = (pixels * movie.fps * BITS_A_PIXEL).clamp(1e6, 2e8) as u64;
    let mut options = names.iter().map(|name| {
        let layout = if *name == "h264_qsv" { "nv12" } else { "yuv420p" };
        format!("-pix_fmt {layout} -c:v {name} -b:v {rate}")
    });
    options.find(|options| works(options)).ok_or_else(|| {
        let tried = if names.is_empty() {
            String::new()
        } else {
            format!(" that works here (of {})", names.join(", "))
        };
        format!(
            "this ffmpeg has no H.264 encoder{tried}; install one that has libx264 or libopenh264, \
             or write a .webm, a .gif or an .apng"
        )
    })
}
