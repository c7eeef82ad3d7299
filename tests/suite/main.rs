//! The tests that use inkquad from outside, in one program so that they link once.
#[cfg(feature = "cli")]
mod characters;
#[cfg(feature = "cli")]
mod command_line;
mod d3d9;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod drivers;
#[cfg(feature = "cli")]
mod export;
mod healing;
#[cfg(all(feature = "cli", unix))]
mod info;
mod library;
#[cfg(all(feature = "cli", unix))]
mod limits;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod renderdoc;
mod style_files;
mod style_pictures;
mod svg;
#[cfg(all(feature = "cli", feature = "window", target_os = "linux"))]
mod window;
