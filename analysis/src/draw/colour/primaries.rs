//! Colour primaries and white points.

use super::matrix::{Matrix, apply, dot, inverse, product};

pub(super) const BT709: u8 = 1;
const XYZ: u8 = 10;

/// From XYZ to the cone responses of the Bradford transform.
const BRADFORD: Matrix = [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]];

/// CIE 1931 x and y of red, green, blue and white, by `colour_primaries`.
fn chromaticities(primaries: u8) -> Option<[[f32; 2]; 4]> {
    const D65: [f32; 2] = [0.3127, 0.3290];
    const C: [f32; 2] = [0.310, 0.316];
    Some(match primaries {
        1 => [[0.640, 0.330], [0.300, 0.600], [0.150, 0.060], D65],
        4 => [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08], C],
        5 => [[0.64, 0.33], [0.29, 0.60], [0.15, 0.06], D65],
        6 | 7 => [[0.630, 0.340], [0.310, 0.595], [0.155, 0.070], D65],
        8 => [[0.681, 0.319], [0.243, 0.692], [0.145, 0.049], C],
        9 => [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], D65],
        11 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], [0.314, 0.351]],
        12 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], D65],
        22 => [[0.630, 0.340], [0.295, 0.605], [0.155, 0.077], D65],
        _ => return None,
    })
}

/// From linear RGB to XYZ. Its middle row has the luminances of red, green and blue.
pub(super) fn to_xyz(primaries: u8) -> Option<Matrix> {
    if primaries == XYZ {
        return Some([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    }
    let [red, green, blue, white] = chromaticities(primaries)?.map(|[x, y]| [x / y, 1.0, (1.0 - x - y) / y]);
    let unscaled = [0, 1, 2].map(|r| [red[r], green[r], blue[r]]);
    let scales = inverse(unscaled).map(|row| dot(row, white));
    Some(unscaled.map(|row| [0, 1, 2].map(|c| row[c] * scales[c])))
}

/// From linear RGB to that of BT.709. White stays white, since the eye adapts to it.
pub(super) fn to_bt709(primaries: u8) -> Option<Matrix> {
    let [own, usual] = [to_xyz(primaries)?, to_xyz(BT709)?].map(|to_xyz| product(BRADFORD, to_xyz));
    let [own_white, usual_white] = [own, usual].map(|to_cones| apply(&to_cones, [1.0; 3]));
    let adapted = [0, 1, 2].map(|cone| own[cone].map(|weight| weight * usual_white[cone] / own_white[cone]));
    Some(product(inverse(usual), adapted))
}
