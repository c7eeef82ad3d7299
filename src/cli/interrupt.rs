//! Leaves no unfinished file behind when the program is told to stop.

#[cfg(unix)]
pub(super) fn clean_up_on_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Without this, a stop leaves a hidden draft, but still never half an output.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    std::thread::spawn(move || {
        // A file past its size limit then fails to be written, as on a full disk.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            // Dying of the signal, and not just exiting, also stops the shell's loop.
            crate::export::abandon(|| {
                drop(signal_hook::low_level::emulate_default_handler(signal))
            });
        }
    });
}

#[cfg(not(unix))]
pub(super) fn clean_up_on_signals() {}
