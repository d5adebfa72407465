//! Colours of any transfer and primaries as an ordinary screen can show them.
//!
//! Reference white, 203 cd/m² (ITU-R BT.2408), is the screen's. Brighter light is rolled off by the curve of
//! BT.2390, on the largest of R, G and B so that hues stay. The result has BT.709's primaries and BT.1886's gamma.

use blockscope_core::ColourDescription;
use blockscope_core::vui::{primaries_name, transfer_name};

use super::matrix::{Matrix, apply, dot};
use super::primaries::{self, BT709};
use super::transfer::{self, Curve, HLG, PQ, PQ_PEAK, SCREEN_GAMMA, SRGB, nits_to_pq, pq_to_nits};

/// In cd/m².
const WHITE: f32 = 203.0;
const HLG_PEAK: f32 = 1000.0;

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

    /// A screen shows sRGB and the cameras' curves as they are.
    fn converts_transfer(transfer: u8) -> bool {
        transfer != SRGB && transfer::own_light(transfer, 0.0).is_some()
    }

    fn converts_primaries(primaries: u8) -> bool {
        primaries != BT709 && primaries::to_xyz(primaries).is_some()
    }

    pub(crate) fn for_colour(colour: ColourDescription, peak: f32) -> Option<Self> {
        let peak = if colour.transfer == HLG || !peak.is_finite() { HLG_PEAK } else { peak.clamp(WHITE, PQ_PEAK) };
        let converts = Self::converts_transfer(colour.transfer) || Self::converts_primaries(colour.primaries);
        converts.then_some(Self { colour, peak })
    }

    /// What it does, each in a few words.
    pub(crate) fn steps(self) -> impl Iterator<Item = String> {
        let ColourDescription { primaries, transfer, .. } = self.colour;
        let verb = if Self::is_hdr(transfer) { "tone-mapped" } else { "transfer converted" };
        let steps = [
            Self::converts_transfer(transfer).then(|| format!("{} {verb}", transfer_name(transfer))),
            Self::converts_primaries(primaries).then(|| format!("{} converted", primaries_name(primaries))),
        ];
        steps.into_iter().flatten()
    }

    /// The code points that are taken for unspecified, since they mean nothing that is known.
    pub(crate) fn omissions(colour: ColourDescription) -> impl Iterator<Item = String> {
        let ColourDescription { primaries, transfer, .. } = colour;
        let codes =
            [("primaries", primaries, primaries_name(primaries)), ("transfer", transfer, transfer_name(transfer))];
        let reserved = codes.into_iter().filter(|&(.., name)| name == "reserved");
        reserved.map(|(what, code, _)| format!("reserved {what} {code} not converted"))
    }

    pub(super) fn tables(self) -> Tables {
        let ColourDescription { primaries, transfer, .. } = self.colour;
        let whites = if transfer == PQ { PQ_PEAK / WHITE } else { 1.0 };
        let decoded = |signal| whites * transfer::own_light(transfer, signal).unwrap_or(signal.powf(SCREEN_GAMMA));
        let encoded = |light: f32| match transfer {
            SRGB if light <= 0.003_130_8 => light * 12.92,
            SRGB => 1.055 * light.powf(1.0 / 2.4) - 0.055,
            _ => light.powf(SCREEN_GAMMA.recip()),
        };
        let primaries = if Self::converts_primaries(primaries) { primaries } else { BT709 };
        let top = self.peak / WHITE;
        let roll_off = |root: f32| rolled_off(root * root * self.peak, self.peak) / (root * root * self.peak).max(1e-9);
        Tables {
            light: Curve::new(decoded),
            luminances: primaries::to_xyz(primaries).unwrap_or_default()[1],
            system_gain: (transfer == HLG).then(|| Curve::new(|root| root.powf(0.4) * top)),
            to_usual: primaries::to_bt709(primaries).unwrap_or_default(),
            roll_off: Self::is_hdr(transfer).then(|| (Curve::new(roll_off), top)),
            code: Curve::new(|root| 255.0 * encoded(root * root) + 0.5),
        }
    }
}

/// The curves of a [`Screen`]. Those of light are indexed by its square root, so that dark steps are fine.
pub(super) struct Tables {
    light: Curve,
    luminances: [f32; 3],
    /// HLG's OOTF, by scene luminance.
    system_gain: Option<Curve>,
    to_usual: Matrix,
    /// The factor by the largest component over the peak, and the peak in whites.
    roll_off: Option<(Curve, f32)>,
    code: Curve,
}

impl Tables {
    /// From R′, G′ and B′ between 0 and 1.
    #[inline(always)]
    pub(super) fn pixel(&self, signal: [f32; 3]) -> [u8; 4] {
        let mut light = signal.map(|signal| self.light.at(signal));
        let mut gain = self.system_gain.as_ref().map_or(1.0, |gain| gain.at(dot(self.luminances, light).sqrt()));
        light = apply(&self.to_usual, light).map(|light| gain * light.max(0.0));
        let largest = light[0].max(light[1]).max(light[2]);
        gain =
            self.roll_off.as_ref().map_or(1.0, |(factor, top)| factor.at((largest / top).sqrt()).min(largest.recip()));
        let [red, green, blue] = light.map(|light| self.code.at((gain * light).sqrt()) as u8);
        [red, green, blue, 255]
    }
}
