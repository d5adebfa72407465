//! Decoding a stream in batches, with the references that pass from one to the next.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::{Fault, FaultKind};

use crate::schedule::lock;
use crate::{Decoding, Stream, Verification};

#[derive(Default)]
pub(super) struct References {
    held: HashMap<PictureId, Arc<DecodedPicture>>,
    /// By layer: its latest picture that was decoded, which names all that later ones may refer to.
    latest: BTreeMap<u8, Arc<PictureInfo>>,
}

impl References {
    /// Decodes and checks the pictures that follow those of the last call.
    pub(super) fn verify(&mut self, stream: &Arc<Stream>, pictures: Range<PictureId>, report: &mut Verification) {
        let index = stream.index();
        let infos = pictures.filter_map(|id| index.picture(id)).map(|it| &it.info).filter(|info| !info.skipped);
        let is_known =
            |info: &&Arc<PictureInfo>| info.slices.iter().all(|it| index.nals.get(it.nal as usize).is_some());
        let (known, forgotten): (Vec<_>, Vec<_>) = infos.partition(is_known);
        for info in forgotten {
            let message = "not decoded: its slices lie further apart than is kept of a pipe";
            report.findings.push(index.locate(Fault::new(FaultKind::Unsupported, message).in_picture(info.id)));
        }
        self.latest.extend(known.iter().map(|&info| (info.layer, info.clone())));
        let named = |info: &PictureInfo| -> Vec<_> {
            let kept = info.kept.iter().filter_map(|reference| reference.picture);
            kept.chain(info.dependencies.iter().copied()).chain([info.id]).collect()
        };
        let staying: Arc<HashSet<_>> = Arc::new(self.latest.values().flat_map(|info| named(info)).collect());
        let caught = Arc::new(Mutex::new(Vec::new()));
        let (wanted, catch) = (staying.clone(), caught.clone());
        let order = known.iter().map(|info| info.id).collect();
        report.add_decoded(
            &index,
            || true,
            |check| {
                Decoding::resuming(
                    stream,
                    order,
                    |id| self.held.get(&id).cloned(),
                    move |picture| {
                        lock(&catch).extend(wanted.contains(&picture.id).then(|| (picture.id, picture.clone())));
                        check(picture)
                    },
                )
            },
        );
        self.held.retain(|id, _| staying.contains(id));
        self.held.extend(lock(&caught).drain(..));
    }
}
