//! The tests that use inkquad from outside, in one program so that they link once.
mod style_files;
