//! The compressed header: how blocks choose transforms and references, and changes to the probabilities.
//!
//! It can be read without the probabilities that it changes.

use blockscope_core::{Error, Result};

use super::FrameHeader;
use crate::entropy::tables::*;
use crate::entropy::{EVEN, Engine};

/// That a probability stays as it is.
const UNCHANGED: u8 = 252;
const TX_MODES: [&str; 5] = ["ONLY_4X4", "ALLOW_8X8", "ALLOW_16X16", "ALLOW_32X32", "TX_MODE_SELECT"];
const TX_MODE_SELECT: u8 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ReferenceMode {
    #[default]
    Single,
    Compound,
    Select,
}

impl ReferenceMode {
    pub fn name(self) -> &'static str {
        ["SINGLE_REFERENCE", "COMPOUND_REFERENCE", "REFERENCE_MODE_SELECT"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coding {
    pub tx_mode: u8,
    pub reference_mode: ReferenceMode,
}

impl Coding {
    pub fn tx_mode_name(&self) -> &'static str {
        TX_MODES[usize::from(self.tx_mode)]
    }

    pub(crate) fn selects_tx_size(&self) -> bool {
        self.tx_mode == TX_MODE_SELECT
    }

    /// From 0 for 4x4.
    pub(crate) fn largest_tx_size(&self) -> u8 {
        self.tx_mode.min(3)
    }
}

/// One thing that the header says. Probabilities go by their numbers.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    /// An element with its value and what that means.
    Mode(&'static str, u8, &'static str),
    /// `deltaProb`.
    Moved(usize, u8),
    Replaced(usize, u8),
}

impl Change {
    pub(crate) fn apply(self, probabilities: &mut [u8]) {
        match self {
            Self::Mode(..) => {}
            Self::Moved(number, delta) => probabilities[number] = moved(probabilities[number], delta),
            Self::Replaced(number, probability) => probabilities[number] = probability,
        }
    }
}

/// The short codes are a coarse grid of distances, and the others fill its gaps. Distances then alternate around the
/// old value for as long as both sides have room.
fn moved(old: u8, delta: u8) -> u8 {
    const COARSE: i32 = 20;
    let (old, delta) = (i32::from(old), i32::from(delta).min(253));
    let distance = if delta < COARSE { 7 + 13 * delta } else { delta - COARSE + 1 + (delta - COARSE + 6) / 12 };
    let around = |centre: i32| match distance {
        _ if distance > 2 * centre => distance,
        _ if distance % 2 == 1 => centre - (distance + 1) / 2,
        _ => centre + distance / 2,
    };
    (if old <= 128 { 1 + around(old - 1) } else { 255 - around(255 - old) }) as u8
}

struct Reader<'a, F> {
    engine: Engine<'a>,
    note: F,
}

/// `note` gets each change, with the whole bits that are read up to its end.
pub(crate) fn read_compressed(frame: &[u8], header: &FrameHeader, note: impl FnMut(Change, usize)) -> Result<Coding> {
    let cut_short = || Error::invalid(format!("the frame ends inside its {} bytes", header.compressed.len()));
    let mut reader = Reader { engine: Engine::new(frame.get(header.compressed.clone()).ok_or_else(cut_short)?)?, note };
    let mut coding = Coding::default();
    if !header.quantiser.is_lossless() {
        coding.tx_mode = reader.engine.literal(2) as u8;
        coding.tx_mode += u8::from(coding.tx_mode == 3 && reader.engine.read(EVEN));
        reader.say(Change::Mode("tx_mode", coding.tx_mode, coding.tx_mode_name()));
    }
    [TX_8, TX_16, TX_32].iter().for_each(|table| reader.move_if(coding.selects_tx_size(), table));
    for tx_size in 0..=usize::from(coding.largest_tx_size()) {
        if reader.engine.read(EVEN) {
            let numbers = COEF.at([tx_size])..COEF.at([tx_size + 1]);
            numbers.filter(|number| COEF.defaults[number - COEF.start] > 0).for_each(|number| reader.move_one(number));
        }
    }
    reader.move_if(true, &SKIP);
    if !header.frame_type.is_intra() {
        coding.reference_mode = reader.read_inter_part(header);
    }
    if reader.engine.has_overrun() { Err(Error::invalid("its data ends early")) } else { Ok(coding) }
}

impl<F: FnMut(Change, usize)> Reader<'_, F> {
    fn say(&mut self, change: Change) {
        (self.note)(change, self.engine.passed_bits());
    }

    fn read_inter_part(&mut self, header: &FrameHeader) -> ReferenceMode {
        self.move_if(true, &INTER_MODE);
        self.move_if(header.interp_filter.is_none(), &INTERP_FILTER);
        self.move_if(true, &IS_INTER);
        let mut mode = ReferenceMode::Single;
        if header.references.iter().any(|reference| reference.sign_bias != header.references[0].sign_bias) {
            if self.engine.read(EVEN) {
                mode = if self.engine.read(EVEN) { ReferenceMode::Select } else { ReferenceMode::Compound };
            }
            self.say(Change::Mode("reference_mode", mode as u8, mode.name()));
        }
        self.move_if(mode == ReferenceMode::Select, &COMP_MODE);
        self.move_if(mode != ReferenceMode::Compound, &SINGLE_REF);
        self.move_if(mode != ReferenceMode::Single, &COMP_REF);
        self.move_if(true, &Y_MODE);
        self.move_if(true, &PARTITION);
        MV_JOINT.numbers().for_each(|number| self.replace_one(number));
        self.replace_by_component(&[MV_SIGN, MV_CLASS, MV_CLASS0_BIT, MV_BITS]);
        self.replace_by_component(&[MV_CLASS0_FR, MV_FR]);
        if header.allow_high_precision_mv {
            self.replace_by_component(&[MV_CLASS0_HP, MV_HP]);
        }
        mode
    }

    fn move_if(&mut self, is_sent: bool, table: &Table) {
        table.numbers().filter(|_| is_sent).for_each(|number| self.move_one(number));
    }

    #[inline]
    fn move_one(&mut self, number: usize) {
        if !self.engine.decide(UNCHANGED) {
            return;
        }
        // Up to three flags say which range the value is in.
        let range = [(0, 4), (16, 4), (32, 5)].into_iter().find(|_| !self.engine.read(EVEN));
        let delta = match range {
            Some((first, bits)) => first + self.engine.literal(bits),
            None => match self.engine.literal(7) {
                short @ ..65 => 64 + short,
                long => 2 * long - 1 + self.engine.literal(1),
            },
        };
        self.say(Change::Moved(number, delta as u8));
    }

    fn replace_by_component(&mut self, tables: &[Table]) {
        for (component, table) in (0..2).flat_map(|component| tables.iter().map(move |table| (component, table))) {
            (table.at([component])..table.at([component + 1])).for_each(|number| self.replace_one(number));
        }
    }

    fn replace_one(&mut self, number: usize) {
        if self.engine.decide(UNCHANGED) {
            let probability = 2 * self.engine.literal(7) as u8 + 1;
            self.say(Change::Replaced(number, probability));
        }
    }
}
