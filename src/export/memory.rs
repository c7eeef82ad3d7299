//! Refusing work that memory cannot hold, since an allocation that fails later ends the process.

use crate::error::{Error, ErrorKind, Result};

/// Less than this is taken to be there.
const SMALL_BYTES: u64 = 256 << 20;
/// For all else that drawing takes; a software driver's images are in the same memory.
const SPARE_BYTES: u64 = 512 << 20;

/// Asks the system for `bytes_a_pixel` times `size`, and gives it straight back.
pub(crate) fn check(size: [u32; 2], bytes_a_pixel: u64, advice: &str) -> Result<()> {
    let bytes = u64::from(size[0]) * u64::from(size[1]) * bytes_a_pixel;
    let room = usize::try_from(bytes + SPARE_BYTES).unwrap_or(usize::MAX);
    // Without `black_box`, the compiler drops an allocation that is never used.
    if bytes < SMALL_BYTES
        || std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(room).is_ok()
    {
        return Ok(());
    }
    let ([width, height], gibibytes) = (size, bytes as f64 / f64::from(1 << 30));
    let message = format!(
        "{width}x{height} pixels at once need {gibibytes:.1} GiB, and there is not enough memory; {advice}"
    );
    Err(Error::new(ErrorKind::OutOfMemory, message))
}
