// Values that shaders and Rust share: build.rs turns each into a Rust constant.
