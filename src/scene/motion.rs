//! The settings that choose a pose.

settings! {
    /// Which moment of which clip is shown.
    pub struct Motion {
        "Time" {
            /// The clip to play, by name or index
            animation: Option<String> = None, "NAME|INDEX";
            /// The moment to show; without --animation, in the first clip
            time: Option<f64> = None, "SECONDS";
            /// Frames a second
            fps: f64 = 24.0, "N" in 0.01..=1000.0;
        }
    }
}
