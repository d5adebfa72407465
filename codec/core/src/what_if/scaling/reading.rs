//! Reads a set of lists in any of the codings.

use super::matrix::{Matrix, Position, positions, scan, traced};
use super::prediction::distances;
use super::stages::Stages;
use super::standard::{farthest_source, id_step, predictor};
use super::{ScalingCoding, Scheme};
use crate::index::Codec;
use crate::syntax::SyntaxReader;
use crate::trace::{ChainStep, ListOrigin, ScalingList};
use crate::what_if::WhatIf;
use crate::{Error, Result};

/// Between two offsets, each of which lies between two values.
const LARGEST_DIFFERENCE: i32 = 510;

/// `defaults` are the lists that are sent, each with its default values.
pub fn read_lists(
    r: &mut SyntaxReader,
    design: &WhatIf,
    codec: Codec,
    defaults: &[ScalingList],
) -> Result<Vec<ScalingList>> {
    r.structure("scaling_list_data", |r| {
        let (mut lists, mut previous_dc) = (Vec::new(), None);
        for list in defaults {
            let start = r.position();
            let mut reader =
                Reader { r, codec, list, earlier: &lists, previous_dc: &mut previous_dc, chain: Vec::new() };
            let (origin, values) = match design.scheme() {
                Scheme::Predicted(stages) => reader.predicted(stages, false)?,
                Scheme::Chained(stages) => reader.predicted(stages, true)?,
                scheme => reader.framed(scheme)?,
            };
            if positions(list).any(|at| values.at(at) as u8 == 0) {
                return Err(Error::invalid(format!("scaling list {} has a factor of 0", list.id)));
            }
            let with_value = |(at, step): (Position, ChainStep)| ChainStep { value: values.at(at) as u8, ..step };
            let chain = reader.chain.into_iter().map(with_value).collect();
            lists.push(ScalingList { origin, chain, bits: (r.position() - start) as u32, ..values.put_into(list) });
        }
        Ok(lists)
    })
}

/// Reads one list.
struct Reader<'a, 'r> {
    r: &'a mut SyntaxReader<'r>,
    codec: Codec,
    list: &'a ScalingList,
    earlier: &'a [ScalingList],
    /// Of the codings that have all DCs in one chain.
    previous_dc: &'a mut Option<i16>,
    /// Still without values.
    chain: Vec<(Position, ChainStep)>,
}

/// A value modulo 256.
fn wrapped(value: i16) -> i16 {
    (value as u8).into()
}

impl Reader<'_, '_> {
    fn flag(&mut self, name: &'static str) -> Result<bool> {
        self.r.flag((name, usize::from(self.list.id)))
    }

    fn number(&mut self, name: &'static str, largest: u8) -> Result<u8> {
        Ok(self.r.ue((name, usize::from(self.list.id)), 0..=largest.into())? as u8)
    }

    fn difference(&mut self, at: Position, is_unsigned: bool) -> Result<i16> {
        let (start, id) = (self.r.position(), usize::from(self.list.id));
        let name = if at.is_none() { "design_list_dc" } else { "design_list_difference" };
        let difference = match is_unsigned {
            true => self.r.ue((name, id), 0..=LARGEST_DIFFERENCE as u32)? as i16,
            false => self.r.se((name, id), -LARGEST_DIFFERENCE..=LARGEST_DIFFERENCE)? as i16,
        };
        let bits = (self.r.position() - start) as u8;
        self.chain.push((at, ChainStep { position: traced(at), difference, bits, value: 0 }));
        Ok(difference)
    }

    /// Reads the running sums of a chain from 0 into their positions.
    fn sums(&mut self, sums: &mut Matrix, positions: impl Iterator<Item = Position>, is_unsigned: bool) -> Result<()> {
        let mut sum: i16 = 0;
        for at in positions {
            sum = sum.wrapping_add(self.difference(at, is_unsigned)?);
            sums.set(at, sum);
        }
        Ok(())
    }

    /// The standard's flags and id difference. `nearest` is what a difference of 0 counts as.
    fn origin(&mut self, nearest: u8) -> Result<ListOrigin> {
        let codec = self.codec;
        let (is_copy, is_predicted) = match codec {
            Codec::Hevc => (!self.flag("scaling_list_pred_mode_flag")?, false),
            Codec::Vvc if self.flag("scaling_list_copy_mode_flag")? => (true, false),
            Codec::Vvc => (false, self.flag("scaling_list_pred_mode_flag")?),
        };
        if !is_copy && !is_predicted {
            return Ok(ListOrigin::Explicit);
        }
        let (id, farthest) = (self.list.id, farthest_source(self.codec, self.list));
        let distance = nearest
            + match self.codec {
                Codec::Hevc => self.number("scaling_list_pred_matrix_id_delta", farthest)?,
                Codec::Vvc if farthest > 0 => self.number("scaling_list_pred_id_delta", farthest)?,
                Codec::Vvc => 0,
            };
        if distance > farthest {
            return Err(Error::invalid(format!("scaling list {id} is a copy of no list")));
        }
        let source = (distance > 0).then(|| id - distance * id_step(self.codec, self.list));
        Ok(if is_copy {
            source.map_or(ListOrigin::Default, ListOrigin::CopyOf)
        } else {
            ListOrigin::PredictedFrom(source)
        })
    }

    /// Under the codings that begin a list as the standard does.
    fn framed(&mut self, scheme: Scheme) -> Result<(ListOrigin, Matrix)> {
        let list = self.list;
        let has_old_default = matches!(scheme, Scheme::OldDefault(_));
        let origin = self.origin(has_old_default.into())?;
        // `se(v)` of -8 has these nine bits.
        if has_old_default && origin == ListOrigin::Explicit && self.r.peek(9) == 0b0_0001_0001 {
            self.r.se(("design_list_default", usize::from(list.id)), -8..=-8)?;
            return Ok((ListOrigin::Default, Matrix::of(list)));
        }
        let mut values = predictor(list, origin, self.earlier);
        let mut own_dc = None;
        if scheme == Scheme::CopyAc && list.dc.is_some() {
            own_dc = Some(wrapped(self.previous_dc.unwrap_or(8) + self.difference(None, false)?));
            *self.previous_dc = own_dc;
        }
        if matches!(origin, ListOrigin::Explicit | ListOrigin::PredictedFrom(_)) {
            let offsets = self.offsets(scheme)?;
            positions(list).for_each(|at| values.set(at, wrapped(values.at(at).wrapping_add(offsets.at(at)))));
        }
        values.dc = own_dc.or(values.dc);
        Ok((origin, values))
    }

    /// How far each value is from its predictor, modulo 256.
    fn offsets(&mut self, scheme: Scheme) -> Result<Matrix> {
        let list = self.list;
        let (mut offsets, entries) = (Matrix::flat(list, 0), scan(list).map(Some));
        let coding =
            if let Scheme::Chain(coding) | Scheme::OldDefault(coding) = scheme { coding } else { Default::default() };
        match coding {
            _ if scheme == Scheme::CopyAc => self.sums(&mut offsets, entries, false)?,
            ScalingCoding::SymmetricHalf if self.flag("design_list_folded_flag")? => {
                let whole = Stages::default();
                self.sums(&mut offsets, whole.sent(list, true), false)?;
                entries.for_each(|at| offsets.set(at, offsets.at(whole.sent_for(at, true))));
            }
            ScalingCoding::BothAgainstEight | ScalingCoding::DcChain if list.dc.is_some() => {
                let before = self.previous_dc.filter(|_| coding == ScalingCoding::DcChain).unwrap_or(0);
                offsets.dc = Some(wrapped(before + self.difference(None, false)?));
                *self.previous_dc = offsets.dc;
                self.sums(&mut offsets, entries, false)?;
            }
            ScalingCoding::AcFirst | ScalingCoding::AcFirstUnsigned if list.dc.is_some() => {
                let is_unsigned = coding == ScalingCoding::AcFirstUnsigned;
                self.sums(&mut offsets, entries, false)?;
                let difference = self.difference(None, is_unsigned)?;
                offsets.dc = Some(offsets.entries[0] + if is_unsigned { -difference } else { difference });
            }
            _ => {
                let is_unsigned = scheme == Scheme::Unsigned && self.flag("design_list_unsigned_flag")?;
                self.sums(&mut offsets, positions(list), is_unsigned)?;
            }
        }
        Ok(offsets)
    }

    /// The list that is named, or the default one.
    fn source(&mut self) -> Result<(Option<u8>, Matrix)> {
        let (list, earlier) = (self.list, self.earlier);
        let named = [self.number("design_list_size_delta", 5)?, self.number("design_list_id_delta", 5)?].map(u16::from);
        match earlier.iter().find(|source| distances(earlier, list, source) == named) {
            Some(source) => Ok((Some(source.id), Matrix::of(source).shaped_like(list))),
            None if named == [0; 2] => Ok((None, Matrix::of(list))),
            None => Err(Error::invalid(format!("scaling list {} is predicted from no list", list.id))),
        }
    }

    /// Under the codings that predict from any earlier list.
    fn predicted(&mut self, stages: Stages, is_chained: bool) -> Result<(ListOrigin, Matrix)> {
        let list = self.list;
        let (origins, mut values) = match (self.flag("design_list_pred_flag")?, is_chained) {
            (true, _) => {
                let (id, values) = self.source()?;
                ([id.map_or(ListOrigin::Default, ListOrigin::CopyOf), ListOrigin::PredictedFrom(id)], values)
            }
            (false, true) => ([ListOrigin::Explicit; 2], Matrix::flat(list, 16)),
            (false, false) => {
                let mut values = self.offsets(Scheme::Chain(ScalingCoding::ChainFromDc))?;
                values
                    .entries
                    .iter_mut()
                    .chain(&mut values.dc)
                    .for_each(|value| *value = wrapped(value.wrapping_add(8)));
                return Ok((ListOrigin::Explicit, values));
            }
        };
        if !self.flag("design_list_residual_flag")? {
            return Ok((origins[0], values));
        }
        let is_folded = stages.folds && self.flag("design_list_folded_flag")?;
        let is_unsigned = stages.may_be_unsigned && self.flag("design_list_unsigned_flag")?;
        let (mut sums, predicted) = (Matrix::flat(list, 0), values.clone());
        self.sums(&mut sums, stages.sent(list, is_folded), is_unsigned)?;
        for at in positions(list) {
            let (sent, step) = (stages.sent_for(at, is_folded), stages.step(list, at));
            let level = match step {
                _ if is_chained => sums.at(sent),
                // The sums are modulo 256, and one level only gives a value of 8 bits where it is sent.
                1 => wrapped(predicted.at(sent).wrapping_add(sums.at(sent))) - predicted.at(sent),
                _ => (sums.at(sent) as i8).into(),
            };
            values.set(at, (i32::from(predicted.at(at)) + i32::from(level) * i32::from(step)).clamp(1, 255) as i16);
        }
        Ok((origins[1], values))
    }
}
