//! What more than one pass needs.

pub(crate) mod context;
pub(crate) mod faces;
pub(crate) mod search;
pub(crate) mod shadow_target;
