//! Slow work on a thread of its own, so that the window keeps answering.

use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::Duration;

use super::window::Waker;
use crate::error::{Error, ErrorKind, Result};

/// Dropping it lets the work run on, and discards the result.
pub(super) struct Task<T> {
    receiver: Receiver<Result<T>>,
    early: Option<Result<T>>,
}

impl<T: Send + 'static> Task<T> {
    pub(super) fn spawn(waker: &Waker, work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        let (sender, receiver) = channel();
        let waker = waker.clone();
        // Parsers recurse, and count on the stack that the main thread has.
        let spawned = std::thread::Builder::new().stack_size(8 << 20).spawn(move || {
            let _ = sender.send(work());
            waker.wake();
        });
        let refused = |cause| Error::new(ErrorKind::OutOfMemory, format!("no thread: {cause}"));
        Self { receiver, early: spawned.err().map(|cause| Err(refused(cause))) }
    }

    /// Waits at most `patience` for the work to end, and returns its error if it failed.
    pub(super) fn wait(&mut self, patience: Duration) -> Result<()> {
        self.early = self.early.take().or_else(|| self.receiver.recv_timeout(patience).ok());
        self.early.as_ref().and_then(|early| early.as_ref().err().cloned()).map_or(Ok(()), Err)
    }

    /// Empties `slot` and returns the result, if there is a task in it that has ended.
    pub(super) fn finished(slot: &mut Option<Self>) -> Option<Result<T>> {
        let task = slot.as_mut()?;
        let result = match task.early.take().map_or_else(|| task.receiver.try_recv(), Ok) {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                Err(Error::new(ErrorKind::Input, "loading stopped on a bug in inkquad"))
            }
        };
        *slot = None;
        Some(result)
    }
}
