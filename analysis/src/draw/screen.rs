//! HDR and wide-gamut colours as an ordinary screen can show them.
//!
//! Reference white, 203 cd/m² (ITU-R BT.2408), is the screen's. Brighter light is rolled off by the curve of
//! BT.2390, on the largest of R, G and B so that hues stay. The result has BT.709's primaries and BT.1886's gamma.

use blockscope_core::ColourDescription;

const PQ: u8 = 16;
const HLG: u8 = 18;
const SRGB: u8 = 13;
/// In cd/m².
const WHITE: f32 = 203.0;
const HLG_PEAK: f32 = 1000.0;
const PQ_PEAK: f32 = 10_000.0;
const STEPS: usize = 4096;

type Matrix = [[f32; 3]; 3];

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

#[inline(always)]
fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn inverse(m: Matrix) -> Matrix {
    let cofactor = |r: usize, c: usize| {
        m[(r + 1) % 3][(c + 1) % 3] * m[(r + 2) % 3][(c + 2) % 3]
            - m[(r + 1) % 3][(c + 2) % 3] * m[(r + 2) % 3][(c + 1) % 3]
    };
    let determinant = dot(m[0], [0, 1, 2].map(|c| cofactor(0, c)));
    [0, 1, 2].map(|r| [0, 1, 2].map(|c| cofactor(c, r) / determinant))
}

/// From linear RGB to XYZ. Its middle row has the luminances of red, green and blue.
pub(super) fn to_xyz(primaries: u8) -> Option<Matrix> {
    let [red, green, blue, white] = chromaticities(primaries)?.map(|[x, y]| [x / y, 1.0, (1.0 - x - y) / y]);
    let unscaled = [0, 1, 2].map(|r| [red[r], green[r], blue[r]]);
    let scales = inverse(unscaled).map(|row| dot(row, white));
    Some(unscaled.map(|row| [0, 1, 2].map(|c| row[c] * scales[c])))
}

/// SMPTE ST 2084's m1, m2, c1, c2 and c3.
const PQ_CONSTANTS: [f32; 5] = [2610.0 / 16384.0, 2523.0 / 32.0, 3424.0 / 4096.0, 2413.0 / 128.0, 2392.0 / 128.0];

fn pq_to_nits(signal: f32) -> f32 {
    let [m1, m2, c1, c2, c3] = PQ_CONSTANTS;
    let root = signal.powf(m2.recip());
    PQ_PEAK * ((root - c1).max(0.0) / (c2 - c3 * root)).powf(m1.recip())
}

fn nits_to_pq(nits: f32) -> f32 {
    let [m1, m2, c1, c2, c3] = PQ_CONSTANTS;
    let power = (nits / PQ_PEAK).powf(m1);
    ((c1 + c2 * power) / (1.0 + c3 * power)).powf(m2)
}

/// Scene light from 0 to 1.
fn hlg_to_light(signal: f32) -> f32 {
    if signal <= 0.5 {
        signal * signal / 3.0
    } else {
        (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0
    }
}

/// BT.2390's EETF, from `peak` down to [`WHITE`].
fn rolled_off(nits: f32, peak: f32) -> f32 {
    let top = nits_to_pq(peak);
    let (signal, limit) = ((nits_to_pq(nits) / top).min(1.0), nits_to_pq(WHITE) / top);
    let knee = 1.5 * limit - 0.5;
    if limit >= 1.0 || signal <= knee {
        return nits.min(WHITE);
    }
    let t = (signal - knee) / (1.0 - knee);
    let (t2, t3) = (t * t, t * t * t);
    pq_to_nits(
        top * ((2.0 * t3 - 3.0 * t2 + 1.0) * knee + (t3 - 2.0 * t2 + t) * (1.0 - knee) + (3.0 * t2 - 2.0 * t3) * limit),
    )
}

/// The colours of a picture that an ordinary screen cannot show as they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Screen {
    colour: ColourDescription,
    /// In cd/m².
    peak: f32,
}

impl Screen {
    pub(crate) fn is_hdr(transfer: u8) -> bool {
        matches!(transfer, PQ | HLG)
    }

    pub(crate) fn is_wide(primaries: u8) -> bool {
        matches!(primaries, 9 | 12)
    }

    pub(crate) fn for_colour(colour: ColourDescription, peak: f32) -> Option<Self> {
        let peak = if colour.transfer == HLG || !peak.is_finite() { HLG_PEAK } else { peak.clamp(WHITE, PQ_PEAK) };
        (Self::is_hdr(colour.transfer) || Self::is_wide(colour.primaries)).then_some(Self { colour, peak })
    }

    pub(crate) fn colour(self) -> ColourDescription {
        self.colour
    }

    pub(super) fn tables(self) -> Tables {
        let ColourDescription { primaries, transfer, .. } = self.colour;
        let table =
            |value: &dyn Fn(f32) -> f32| (0..=STEPS).map(|i| value(i as f32 / STEPS as f32)).collect::<Vec<_>>();
        let decoded = |signal: f32| match transfer {
            PQ => pq_to_nits(signal) / WHITE,
            HLG => hlg_to_light(signal),
            SRGB if signal <= 0.04045 => signal / 12.92,
            SRGB => ((signal + 0.055) / 1.055).powf(2.4),
            _ => signal.powf(2.4),
        };
        let encoded = |light: f32| match transfer {
            SRGB if light <= 0.003_130_8 => light * 12.92,
            SRGB => 1.055 * light.powf(1.0 / 2.4) - 0.055,
            _ => light.powf(1.0 / 2.4),
        };
        let [own, usual] =
            [if Self::is_wide(primaries) { primaries } else { 1 }, 1].map(|it| to_xyz(it).unwrap_or_default());
        let top = self.peak / WHITE;
        let roll_off = |root: f32| rolled_off(root * root * self.peak, self.peak) / (root * root * self.peak).max(1e-9);
        Tables {
            light: table(&decoded),
            luminances: own[1],
            system_gain: (transfer == HLG).then(|| table(&|root| root.powf(0.4) * top)),
            to_usual: inverse(usual).map(|row| [0, 1, 2].map(|c| dot(row, own.map(|xyz| xyz[c])))),
            roll_off: Self::is_hdr(transfer).then(|| (table(&roll_off), top)),
            code: table(&|root| 255.0 * encoded(root * root) + 0.5),
        }
    }
}

/// The curves of a [`Screen`]. Those of light are indexed by its square root, so that dark steps are fine.
pub(super) struct Tables {
    light: Vec<f32>,
    luminances: [f32; 3],
    /// HLG's OOTF, by scene luminance.
    system_gain: Option<Vec<f32>>,
    to_usual: Matrix,
    /// The factor by the largest component over the peak, and the peak in whites.
    roll_off: Option<(Vec<f32>, f32)>,
    code: Vec<f32>,
}

impl Tables {
    /// From R′, G′ and B′ between 0 and 1.
    #[inline(always)]
    pub(super) fn pixel(&self, signal: [f32; 3]) -> [u8; 4] {
        let at = |table: &[f32], share: f32| table[((share * STEPS as f32 + 0.5) as usize).min(STEPS)];
        let mut light = signal.map(|signal| at(&self.light, signal));
        let mut gain = self.system_gain.as_ref().map_or(1.0, |gain| at(gain, dot(self.luminances, light).sqrt()));
        light = self.to_usual.map(|row| gain * dot(row, light).max(0.0));
        let largest = light[0].max(light[1]).max(light[2]);
        gain =
            self.roll_off.as_ref().map_or(1.0, |(factor, top)| at(factor, (largest / top).sqrt()).min(largest.recip()));
        let [red, green, blue] = light.map(|light| at(&self.code, (gain * light).sqrt()) as u8);
        [red, green, blue, 255]
    }
}
