//! What one run of shaderc gives.

/// SPIR-V, or the compiler's log.
pub(super) type Compiled = Result<Vec<u32>, String>;

/// The log of a compiler that did not live to write one.
pub(super) const CRASHED: &str =
    "the compiler (glslang) crashed; look for a missing `;`, a misspelt name or a wrong type";
