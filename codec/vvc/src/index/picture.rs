//! The picture whose slices are being collected.

use std::sync::Arc;

use blockscope_core::index::{CodedPicture, IndexEvent, NalHeader, NalId, PictureInfo, Reference, SliceInfo};
use blockscope_core::indexing::Remarks;
use blockscope_core::internal::Repeats;
use blockscope_core::{Error, Result};

use super::layer::{Layer, Standing};
use super::parameter_sets::ParameterSets;
use super::references::{Current, Geometry, ReferencePictures, Stored};
use crate::headers::{ActiveReference, AlfChoice, CodedSliceHeader, Constrained, MAX_SLICES, PictureHeaders, SliceAlf};

#[derive(Clone)]
pub(super) struct OpenPicture {
    pub(super) info: PictureInfo,
    pub(super) headers: PictureHeaders,
    pub(super) standing: Standing,
    pub(super) geometry: Geometry,
    pub(super) other_layers: Vec<Option<Stored>>,
    /// The last slice's filters, which the next usually shares.
    pub(super) alf: Option<(AlfChoice, Arc<SliceAlf>)>,
    pub(super) repeats: Repeats,
}

impl OpenPicture {
    /// Whether a slice with this NAL unit header can belong to the picture.
    pub(super) fn admits(&self, nal: &NalHeader) -> bool {
        (nal.layer, nal.temporal_id) == (self.info.layer, self.info.temporal_id)
            && (nal.type_name == self.info.type_name || self.headers.pps.mixed_nalu_types_in_pic)
    }

    pub(super) fn stored(&self) -> Stored {
        Stored::new((!self.info.skipped).then_some(self.info.id), self.info.poc, self.geometry)
    }

    /// An error means that the slice cannot be decoded; `flaws` gets those that it can be decoded in spite of.
    pub(super) fn add_slice(
        &mut self,
        nal: NalId,
        mut slice: CodedSliceHeader,
        sets: &ParameterSets,
        references: &mut ReferencePictures,
        flaws: &mut Vec<Error>,
    ) -> Result<()> {
        if self.headers.slices.len() >= MAX_SLICES as usize {
            return Err(Error::unsupported(format_args!("more than {MAX_SLICES} slices in a picture")));
        }
        if self.headers.slices.iter().any(|earlier| earlier.extent.overlaps(&slice.header.extent)) {
            return Err(Error::invalid("an earlier slice has the same CTUs: a picture header may be lost"));
        }
        for list in 0..2 {
            slice.header.references[list] = self.build_list(&mut slice, list, references, flaws);
        }
        let mut header = slice.header;
        header.alf = slice.alf.map(|choice| self.filters(choice, sets)).transpose()?;
        header.lmcs_used &= self.headers.lmcs.is_some();
        header.explicit_scaling_list_used &= self.headers.scaling.is_some();
        let references: [Vec<Reference>; 2] =
            header.references.each_ref().map(|list| list.iter().map(|entry| entry.reference).collect());
        for id in references.iter().flatten().filter_map(|reference| reference.picture) {
            if !self.info.dependencies.contains(&id) {
                self.info.dependencies.push(id);
            }
        }
        self.info.slice_type = self.info.slice_type.max(header.slice_type);
        self.info.slices.push(SliceInfo { nal, slice_type: header.slice_type, qp: header.qp, references });
        self.headers.slices.push(header);
        Ok(())
    }

    /// Marks the pictures of all entries and gives the active ones.
    fn build_list(
        &self,
        slice: &mut CodedSliceHeader,
        list: usize,
        references: &mut ReferencePictures,
        flaws: &mut Vec<Error>,
    ) -> Box<[ActiveReference]> {
        let geometry = self.geometry;
        let excused = self.standing.may_lack_references();
        let log2_max_poc_lsb = self.headers.sps.log2_max_poc_lsb;
        let current = Current { poc: self.info.poc, log2_max_poc_lsb, geometry, other_layers: &self.other_layers };
        let mut active = Vec::with_capacity(slice.active[list]);
        for (i, &entry) in slice.lists[list].iter().enumerate() {
            let is_active = i < slice.active[list];
            let (stored, absence) = references.find(entry, &current, is_active || excused);
            if !is_active {
                continue;
            }
            flaws.extend(absence.filter(|_| !excused || stored.reference.inter_layer && !self.info.recovering));
            let collocated = &mut slice.header.collocated;
            if !geometry.has_size_of(&stored.geometry)
                && collocated.take_if(|chosen| (chosen.list.index(), chosen.ref_idx.into()) == (list, i)).is_some()
            {
                flaws.push(Error::invalid("the collocated picture has another size"));
            }
            active.push(geometry.predicting_from(stored.reference, &stored.geometry).unwrap_or_else(|error| {
                flaws.push(error);
                geometry.stand_in(stored.reference)
            }));
        }
        active.into()
    }

    fn filters(&mut self, choice: AlfChoice, sets: &ParameterSets) -> Result<Arc<SliceAlf>> {
        if let Some((_, filters)) = self.alf.as_ref().filter(|(last, _)| *last == choice) {
            return Ok(filters.clone());
        }
        let filters = Arc::new(choice.resolve(|id| sets.alf(id))?);
        self.alf = Some((choice, filters.clone()));
        Ok(filters)
    }

    pub(super) fn finish(
        mut self,
        layer: &mut Layer,
        has_own_header: bool,
        remarks: &mut Remarks,
        events: &mut Vec<IndexEvent>,
    ) {
        // Without a readable slice nothing says which pictures are still needed.
        if !self.info.slices.is_empty() {
            layer.references.drop_unnamed();
        }
        self.info.kept = layer.references.kept();
        layer.references.insert(self.stored());
        let mut breaches = Constrained { info: &self.info, headers: &self.headers, has_own_header }.breaches();
        breaches.extend(layer.check_buffer(&self.info, self.standing.output));
        self.info.slices.first().inspect(|first| remarks.breaches(breaches, first.nal, events));
        self.info.slices.shrink_to_fit();
        self.headers.slices.shrink_to_fit();
        let id = self.info.id;
        events.push(IndexEvent::Picture(Box::new(CodedPicture { info: self.info, decoder: Arc::new(self.headers) })));
        if self.standing.output || self.standing.unrecovered {
            layer.queue_for_output(self.standing, id, events);
        }
    }
}
