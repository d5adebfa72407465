//! Views that each take several pictures, such as the tiles of a grid or a picture and its alpha, from one decode.

use std::collections::HashMap;
use std::sync::Arc;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureId;

/// Takes pictures in any order, and holds each only until the last view that needs it is whole.
pub struct Gathering {
    /// By the picture that each is named after.
    views: HashMap<PictureId, View>,
    /// The views that each picture is a part of, until it comes.
    users: HashMap<PictureId, Vec<PictureId>>,
}

struct View {
    parts: Vec<PictureId>,
    arrived: HashMap<PictureId, Arc<DecodedPicture>>,
}

impl Gathering {
    /// Each view is a picture, and all that showing it takes. Those may include the picture, and may repeat.
    pub fn new(views: impl IntoIterator<Item = (PictureId, Vec<PictureId>)>) -> Self {
        let mut gathering = Self { views: HashMap::new(), users: HashMap::new() };
        for (id, mut parts) in views {
            parts.push(id);
            parts.sort_unstable();
            parts.dedup();
            parts.iter().for_each(|&part| gathering.users.entry(part).or_default().push(id));
            gathering.views.insert(id, View { parts, arrived: HashMap::new() });
        }
        gathering
    }

    /// The pictures that are still to come, in decoding order.
    pub fn wanted(&self) -> Vec<PictureId> {
        let mut ids: Vec<_> = self.users.keys().copied().collect();
        ids.sort_unstable();
        ids
    }

    /// The views that this picture makes whole: each one's own picture, and all its parts in decoding order.
    pub fn add(&mut self, picture: &Arc<DecodedPicture>) -> Vec<(Arc<DecodedPicture>, Vec<Arc<DecodedPicture>>)> {
        let mut whole = Vec::new();
        for id in self.users.remove(&picture.id).unwrap_or_default() {
            let Some(View { parts, arrived }) = self.views.get_mut(&id) else { continue };
            arrived.insert(picture.id, picture.clone());
            if arrived.len() == parts.len() {
                whole.push((arrived[&id].clone(), parts.iter().map(|part| arrived[part].clone()).collect()));
                self.views.remove(&id);
            }
        }
        whole
    }
}
