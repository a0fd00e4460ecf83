//! Lengths with units, and the size of a voxel as a file states it.

/// Edges that differ by less than this share are equal.
const TOLERANCE: f64 = 0.01;
/// Pictures carry a resolution for printing, which says nothing of what they show. None is this fine.
const FINEST_PRINT: f64 = 20e-6;

pub(crate) fn differ(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() > TOLERANCE
}

/// How many of a unit make a metre. Dividing by it keeps 5.3 µm the nearest number to 5.3e-6.
pub(crate) fn per_metre(unit: &str) -> Option<f64> {
    // ImageJ escapes the letter µ.
    Some(match unit.trim().to_lowercase().replace("\\u00b5", "u").replace(['µ', 'μ'], "u").as_str() {
        "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
        "cm" | "centimeter" | "centimeters" => 1e2,
        "mm" | "millimeter" | "millimeters" => 1e3,
        "um" | "micron" | "microns" | "micrometer" | "micrometers" => 1e6,
        "nm" | "nanometer" | "nanometers" => 1e9,
        _ => return None,
    })
}

/// The metres in a number with a unit, such as `5.3um`.
pub(crate) fn parse_length(text: &str) -> Option<f64> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    Some(number.trim().parse::<f64>().ok()? / per_metre(&text.trim()[number.len()..])?)
}

/// To five digits.
fn brief(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

/// In a unit that suits it.
pub(crate) fn describe_length(metres: f64) -> String {
    let units = [(1.0, "m"), (1e3, "mm"), (1e6, "µm")];
    let (per_metre, name) = units.into_iter().find(|(per_metre, _)| metres * per_metre > 0.9999).unwrap_or((1e9, "nm"));
    format!("{} {name}", brief(metres * per_metre))
}

/// The edges of a voxel.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spacing {
    /// Along x and y, and along z if that is known.
    pub edges: Vec<f64>,
    /// Otherwise their unit is unknown.
    pub in_metres: bool,
}

impl Spacing {
    /// `None` if the edges say nothing: ones without a unit are what programs write by default.
    pub(crate) fn new(edges: &[f64], per_metre: Option<f64>) -> Option<Self> {
        let known = edges.iter().take(3).map(|edge| edge.abs()).take_while(|edge| edge.is_normal());
        let edges: Vec<_> = known.map(|edge| edge / per_metre.unwrap_or(1.0)).collect();
        let says_nothing = edges.len() < 2 || per_metre.is_none() && edges.iter().all(|&edge| edge == 1.0);
        (!says_nothing).then_some(Self { edges, in_metres: per_metre.is_some() })
    }

    /// Each edge in a unit of its own. If one is unknown, all are taken to be the same.
    pub(super) fn in_units(edges: &[f64], per_metre: &[Option<f64>]) -> Option<Self> {
        let metres: Option<Vec<_>> =
            edges.iter().zip(per_metre).map(|(edge, &per_metre)| Some(edge / per_metre?)).collect();
        metres.map_or_else(|| Self::new(edges, None), |metres| Self::new(&metres, Some(1.0)))
    }

    /// From a picture's pixels to a unit, along x and y. Only the pixel's shape counts, unless it is too fine for print.
    pub(super) fn of_resolution([x, y]: [f64; 2], per_metre: Option<f64>) -> Option<Self> {
        match per_metre.filter(|per_metre| 1.0 / (x * per_metre) < FINEST_PRINT) {
            Some(per_metre) => Self::new(&[1.0 / x, 1.0 / y], Some(per_metre)),
            None => Self::new(&[1.0, x / y], None).filter(|_| differ(x, y)),
        }
    }

    pub(crate) fn shortest(&self) -> f64 {
        self.edges.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(super) fn is_cubic(&self) -> bool {
        !self.edges.iter().any(|&edge| differ(edge, self.edges[0]))
    }

    pub(crate) fn describe(&self) -> String {
        let edge = |&edge: &f64| if self.in_metres { describe_length(edge) } else { brief(edge).to_string() };
        let shown = if self.is_cubic() { &self.edges[..1] } else { &self.edges };
        shown.iter().map(edge).collect::<Vec<_>>().join(" × ")
    }
}
