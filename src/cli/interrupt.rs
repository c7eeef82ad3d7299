//! Leaves no unfinished file behind when the program is told to stop.

#[cfg(unix)]
pub(super) fn clean_up_on_signals() {
    use signal_hook::consts::{
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    };

    // A run under `nohup` must outlive its terminal.
    let unless_ignored =
        [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().filter(|&it| !is_ignored(it));
    let caught = [SIGINT, SIGQUIT, SIGTERM, SIGXFSZ].into_iter().chain(unless_ignored);
    // Without this, a stop leaves a hidden draft, but still never half an output.
    let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else { return };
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

#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub(super) fn clean_up_on_signals() {}
