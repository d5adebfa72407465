//! The matrix coefficients that mix light rather than signals: constant luminance and ICtCp.

use blockscope_core::ColourDescription;

use super::matrix::{Matrix, apply, inverse};
use super::primaries;
use super::transfer::{self, Curve, HLG};

/// BT.2100's, in 4096ths.
const RGB_TO_LMS: Matrix = [[1688.0, 2146.0, 262.0], [683.0, 2951.0, 462.0], [99.0, 309.0, 3688.0]];
const LMS_TO_ICTCP: Matrix = [[2048.0, 2048.0, 0.0], [6610.0, -13613.0, 7003.0], [17933.0, -17390.0, -543.0]];
const LMS_TO_ICTCP_IN_HLG: Matrix = [[2048.0, 2048.0, 0.0], [3625.0, -7465.0, 3840.0], [9500.0, -9212.0, -288.0]];

/// From the three components to R′, G′ and B′, by way of light.
pub(super) struct Nonlinear {
    light: Curve,
    kind: Kind,
}

enum Kind {
    /// Red's share of the luminance, then blue's. With each, what its colour difference was divided by if
    /// negative, and if positive.
    ConstantLuminance([(f32, [f32; 2]); 2]),
    Ictcp {
        to_lms: Matrix,
        to_rgb: Matrix,
    },
}

impl Nonlinear {
    /// `None` where a matrix alone gives R′, G′ and B′.
    pub(super) fn of(ColourDescription { matrix, primaries, transfer, .. }: ColourDescription) -> Option<Self> {
        let shares = match matrix {
            10 => Some([0.2627, 0.0593]),
            13 => Some(primaries::to_xyz(primaries).map(|[_, [red, _, blue], _]| [red, blue])?),
            14 => None,
            _ => return None,
        };
        let light = Curve::new(|signal| transfer::source_light(transfer, signal));
        let undoing = |m: Matrix| inverse(m.map(|row| row.map(|weight| weight / 4096.0)));
        let kind = match shares {
            Some(shares) => Kind::ConstantLuminance(
                shares.map(|k| (k, [2.0 * light.reaching(1.0 - k), 2.0 * (1.0 - light.reaching(k))])),
            ),
            None => Kind::Ictcp {
                to_lms: undoing(if transfer == HLG { LMS_TO_ICTCP_IN_HLG } else { LMS_TO_ICTCP }),
                to_rgb: undoing(RGB_TO_LMS),
            },
        };
        Some(Self { light, kind })
    }

    /// The first component goes from 0 to 1, and the others from -0.5 to 0.5.
    #[inline(always)]
    pub(super) fn to_rgb(&self, components: [f32; 3]) -> [f32; 3] {
        let light = &self.light;
        match &self.kind {
            &Kind::ConstantLuminance([(kr, red_spans), (kb, blue_spans)]) => {
                let [y, cb, cr] = components;
                let red = y + cr * red_spans[usize::from(cr > 0.0)];
                let blue = y + cb * blue_spans[usize::from(cb > 0.0)];
                let green = (light.at(y) - kr * light.at(red) - kb * light.at(blue)) / (1.0 - kr - kb);
                [red, light.reaching(green), blue]
            }
            Kind::Ictcp { to_lms, to_rgb } => {
                let lms = apply(to_lms, components).map(|signal| light.at(signal));
                apply(to_rgb, lms).map(|value| light.reaching(value))
            }
        }
    }
}
