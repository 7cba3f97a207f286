//! Labelled images, from IDX files under MNIST's names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use lava::io::data::read_idx;
use lava::ndarray::{Array3, ArrayView2, Ix1, Ix3};

pub(crate) const CLASSES: usize = 10;

/// An image and the digit that it shows.
pub(crate) type Sample<'a> = (ArrayView2<'a, u8>, usize);

pub(crate) struct Digits {
    images: Array3<u8>,
    labels: Vec<u8>,
}

impl Digits {
    /// Reads the `train` or the `t10k` part. It holds at least one image.
    pub(crate) fn read(folder: &Path, part: &str) -> Result<Self> {
        let paths = [find(folder, part, "images", 3)?, find(folder, part, "labels", 1)?];
        let [image_file, label_file] = [paths[0].display(), paths[1].display()];
        let Ok(images) = read_idx(&paths[0])?.into_dimensionality::<Ix3>() else {
            bail!("{image_file}: images need three axes");
        };
        let Ok(labels) = read_idx(&paths[1])?.into_dimensionality::<Ix1>() else {
            bail!("{label_file}: labels need one axis");
        };
        ensure!(!images.is_empty(), "{image_file} holds no images");
        let (image_count, label_count) = (images.dim().0, labels.len());
        ensure!(
            image_count == label_count,
            "{image_file} holds {image_count} images, but {label_file} holds {label_count} labels"
        );
        if let Some(label) = labels.iter().find(|&&label| usize::from(label) >= CLASSES) {
            bail!("{label_file} holds the label {label}, which is not a digit");
        }
        Ok(Self { images, labels: labels.to_vec() })
    }

    pub(crate) fn samples(&self) -> Vec<Sample<'_>> {
        self.images.outer_iter().zip(self.labels.iter().map(|&label| label.into())).collect()
    }
}

/// Mirrors differ in whether they gzip a file, and in the dash or dot before `idx`.
fn find(folder: &Path, part: &str, content: &str, axes: u8) -> Result<PathBuf> {
    let names = [("-", ""), ("-", ".gz"), (".", ""), (".", ".gz")]
        .map(|(joint, ending)| format!("{part}-{content}{joint}idx{axes}-ubyte{ending}"));
    let found = names.iter().map(|name| folder.join(name)).find(|path| path.is_file());
    found.with_context(|| format!("found neither {} nor {} in {}", names[0], names[1], folder.display()))
}
