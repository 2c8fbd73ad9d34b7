//! tracks.txt: `frame id type truncated occluded alpha left top right bottom h w l x y z
//! rotation_y score`.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use clearway::tracking::{Track, TrackSelection, wrap_angle};

use crate::camera::{CLASS_NAMES, Camera};
use crate::common::OutputFile;
use crate::config::Config;
use crate::input::Label;

pub(crate) struct TrackWriter<'a> {
    file: OutputFile,
    selection: TrackSelection,
    /// The type of each written track's last detection.
    kinds: HashMap<u64, &'a str>,
    boxes: usize,
}

impl<'a> TrackWriter<'a> {
    pub(crate) fn create(path: &Path, config: &Config) -> Result<Self> {
        Ok(Self {
            file: OutputFile::create(path)?,
            selection: config.selection(),
            kinds: HashMap::new(),
            boxes: 0,
        })
    }

    pub(crate) fn write_frame(
        &mut self,
        frame: usize,
        tracks: &[Track],
        labels: &'a [Label],
        camera: &Camera,
    ) -> Result<()> {
        for track in tracks.iter().filter(|track| self.selection.admits(track)) {
            let label = track.detection.map(|index| &labels[index]);
            let solid = camera.solid(track);
            // A box that is mostly out of the image has no sound projection: keep the detector's.
            let detected = label.map(|label| label.image_box);
            let Some(image_box) = camera.image_box(&solid).or(detected) else { continue };

            let kind = self.kinds.entry(track.id).or_insert("Misc");
            *kind = label.map_or(kind, |label| &label.kind);
            let voted = CLASS_NAMES.iter().find(|(class, _)| *class == track.class);
            write!(
                self.file,
                "{frame} {} {} -1 -1",
                track.id,
                voted.map_or(*kind, |(_, name)| name)
            )?;
            let alpha = wrap_angle(solid.rotation_y - solid.base.x.atan2(solid.base.z));
            let pose = [solid.base.x, solid.base.y, solid.base.z, solid.rotation_y];
            for value in [&[alpha][..], &image_box, &solid.size, &pose, &[track.score]].concat() {
                write!(self.file, " {value:.4}")?;
            }
            writeln!(self.file)?;
            self.boxes += 1;
        }
        Ok(())
    }

    /// Returns how many tracks and how many boxes were written.
    pub(crate) fn finish(self) -> Result<(usize, usize)> {
        self.file.finish()?;
        Ok((self.kinds.len(), self.boxes))
    }
}
