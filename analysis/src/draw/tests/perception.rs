//! Published measures of what people can read and tell apart.

use crate::draw::Colour;

type Matrix = [[f64; 3]; 3];

pub(super) const NORMAL: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// What becomes of linear RGB, after Machado, Oliveira and Fernandes (2009).
pub(super) const DICHROMATS: [(&str, Matrix); 3] = [
    ("protanopia", [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]]),
    ("deuteranopia", [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]]),
    ("tritanopia", [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]]),
];
/// From IEC 61966-2-1.
const TO_XYZ: Matrix = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]];

fn times(matrix: Matrix, vector: [f64; 3]) -> [f64; 3] {
    matrix.map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum())
}

fn linear(colour: Colour) -> [f64; 3] {
    let decode = |v: f64| if v <= 0.04045 { v / 12.92 } else { ((v + 0.055) / 1.055).powf(2.4) };
    [colour.r, colour.g, colour.b].map(|code| decode(f64::from(code) / 255.0))
}

/// The contrast ratio of WCAG 2, from 1 to 21.
pub(super) fn contrast(a: Colour, b: Colour) -> f64 {
    let [a, b] = [a, b].map(|colour| times(TO_XYZ, linear(colour))[1] + 0.05);
    a.max(b) / a.min(b)
}

fn lab(colour: Colour, vision: Matrix) -> [f64; 3] {
    let xyz = times(TO_XYZ, times(vision, linear(colour)).map(|it| it.clamp(0.0, 1.0)));
    let white = times(TO_XYZ, [1.0; 3]);
    let curve = |t: f64| if t > 216.0 / 24389.0 { t.cbrt() } else { t * 841.0 / 108.0 + 4.0 / 29.0 };
    let [x, y, z] = [0, 1, 2].map(|i| curve(xyz[i] / white[i]));
    [116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)]
}

/// CIEDE2000 between two colours of CIELAB.
fn ciede2000(one: [f64; 3], other: [f64; 3]) -> f64 {
    let vivid = |chroma: f64| (chroma.powi(7) / (chroma.powi(7) + 25f64.powi(7))).sqrt();
    let stretch = 1.5 - 0.5 * vivid((one[1].hypot(one[2]) + other[1].hypot(other[2])) / 2.0);
    let polar = |[_, a, b]: [f64; 3]| ((a * stretch).hypot(b), b.atan2(a * stretch).to_degrees());
    let [(c1, h1), (c2, h2)] = [one, other].map(polar);
    let turn = (h2 - h1 + 180.0).rem_euclid(360.0) - 180.0;
    let (lightness, chroma, hue) = ((one[0] + other[0]) / 2.0, (c1 + c2) / 2.0, (h1 + turn / 2.0).rem_euclid(360.0));
    let cos = |degrees: f64| degrees.to_radians().cos();
    let t = 1.0 - 0.17 * cos(hue - 30.0) + 0.24 * cos(2.0 * hue) + 0.32 * cos(3.0 * hue + 6.0)
        - 0.2 * cos(4.0 * hue - 63.0);
    let off_middle = (lightness - 50.0).powi(2);
    let dl = (other[0] - one[0]) / (1.0 + 0.015 * off_middle / (20.0 + off_middle).sqrt());
    let dc = (c2 - c1) / (1.0 + 0.045 * chroma);
    let dh = 2.0 * (c1 * c2).sqrt() * (turn / 2.0).to_radians().sin() / (1.0 + 0.015 * chroma * t);
    let rotation = -2.0 * vivid(chroma) * (60.0 * (-((hue - 275.0) / 25.0).powi(2)).exp()).to_radians().sin();
    (dl * dl + dc * dc + dh * dh + rotation * dc * dh).sqrt()
}

/// About 1 can just be seen side by side.
pub(super) fn difference(a: Colour, b: Colour, vision: Matrix) -> f64 {
    ciede2000(lab(a, vision), lab(b, vision))
}

#[test]
fn the_formulas_give_their_published_values() {
    // From the test data of Sharma, Wu and Dalal (2005).
    assert!((ciede2000([50.0, 2.6772, -79.7751], [50.0, 0.0, -82.7485]) - 2.0425).abs() < 1e-4);
    assert!((ciede2000([50.0, 2.5, 0.0], [73.0, 25.0, -18.0]) - 27.1492).abs() < 1e-4);
    // The palest grey that WCAG allows for text on white.
    let grey = |code| Colour { r: code, g: code, b: code, a: 255 };
    assert!(contrast(grey(0x76), grey(255)) >= 4.5 && contrast(grey(0x77), grey(255)) < 4.5);
}
