//! Values that are made when first needed, by work that uses the thread pool.

use std::sync::OnceLock;

/// Makes the value outside the cell: a thread that waits in `make` may be handed another caller.
pub(crate) fn kept<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}
