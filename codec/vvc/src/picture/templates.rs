//! The templates by which a design refines a unit, from the reconstruction so far.

use blockscope_core::internal::design::Template;
use blockscope_core::{Component, Frame};

use crate::filters::lmcs::InverseMapping;
use crate::headers::PictureHeaders;
use crate::model::Unit;

/// References have no luma mapping, so it is undone if the unit's slice has one.
pub(crate) fn template_of(
    headers: &PictureHeaders,
    inverse: Option<&InverseMapping>,
    unit: &Unit,
    frame: &Frame,
) -> Template {
    let table = inverse.filter(|_| headers.slices[usize::from(unit.slice)].lmcs_used).map(|mapping| &mapping.table);
    Template::new(unit.area, headers.sps.bit_depth, |x, y| {
        let sample = frame.plane(Component::Y).at(x, y);
        table.and_then(|table| table.get(usize::from(sample))).copied().unwrap_or(sample)
    })
}
