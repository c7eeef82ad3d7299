//! Pictures, animations, sprite sheets and SVG out.
