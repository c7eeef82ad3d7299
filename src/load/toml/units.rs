//! Bringing a scene file's models to one unit of length.

choices! {
    /// A unit of length.
    pub(super) enum Unit {
        Micrometre = "um",
        Millimetre = "mm",
        Centimetre = "cm",
        Decimetre = "dm",
        Metre = "m",
        Kilometre = "km",
        Inch = "in",
        Foot = "ft",
        Yard = "yd",
    }
}

impl Unit {
    pub(super) fn metres(self) -> f64 {
        match self {
            Self::Micrometre => 1e-6,
            Self::Millimetre => 1e-3,
            Self::Centimetre => 0.01,
            Self::Decimetre => 0.1,
            Self::Metre => 1.0,
            Self::Kilometre => 1e3,
            Self::Inch => 0.0254,
            Self::Foot => 0.3048,
            Self::Yard => 0.9144,
        }
    }
}

/// Goes through the models of one scene file. All units here are in metres.
pub(super) struct UnitConversion {
    scene: Option<f64>,
    /// In a scene with no unit: the first model that has one, which the others should share.
    first: Option<(String, f64)>,
    warnings: Vec<String>,
}

impl UnitConversion {
    pub(super) fn new(scene: Option<f64>) -> Self {
        Self { scene, first: None, warnings: Vec::new() }
    }

    /// The factor for the model `name`. `is_scaled` says that its size was chosen by hand.
    pub(super) fn factor(&mut self, name: &str, unit: Option<f64>, is_scaled: bool) -> f64 {
        match (self.scene, unit) {
            (Some(scene), Some(unit)) => return unit / scene,
            _ if is_scaled => {}
            (Some(_), None) => self.warnings.push(format!(
                "`{name}` does not say its unit, so it keeps its size; give its [[model]] `units`"
            )),
            (None, Some(unit)) => {
                let (first, usual) = self.first.get_or_insert_with(|| (name.to_owned(), unit));
                if (unit / *usual - 1.0).abs() > 1e-4 {
                    self.warnings.push(format!(
                        "`{first}` and `{name}` are in different units; \
                         `units = \"m\"` at the top of the scene file brings them to one"
                    ));
                }
            }
            (None, None) => {}
        }
        1.0
    }

    pub(super) fn into_warnings(self) -> Vec<String> {
        self.warnings
    }
}
