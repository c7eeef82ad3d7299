//! The camera as people set it.

settings! {
    /// The point of view, in file coordinates. Whatever is unset is chosen to frame the model.
    pub struct Camera {
        "Camera" {
            /// Where the camera is
            eye: Option<[f64; 3]> = None, "x,y,z";
            /// What it looks at
            target: Option<[f64; 3]> = None, "x,y,z";
            /// Which way is up; by default, what is usual for the file's format
            up: Option<[f64; 3]> = None, "x,y,z";
            /// The vertical field of view
            fov: f64 = 30.0, "DEG" in 0.01..=179.0;
            /// No perspective; the picture spans what the field of view spans at the target
            ortho: bool = false, "on|off";
            /// Degrees round the model from its front, and above it
            orbit: Option<[f64; 2]> = None, "AZIMUTH,ELEVATION";
            /// How much larger than the automatic framing the model is shown
            zoom: f64 = 1.0, "N" in 0.001..=1000.0;
            /// Frame the head and shoulders
            portrait: bool = false, "on|off";
            /// Look through a camera stored in the model, by name or index
            file_camera: Option<String> = None, "NAME|INDEX";
        }
    }
}
