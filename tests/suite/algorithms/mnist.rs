#[path = "../../../examples/mnist/classifier.rs"]
mod classifier;
#[path = "../../../examples/mnist/digits.rs"]
mod digits;
#[path = "../../../examples/mnist/encoding.rs"]
mod encoding;

use std::path::Path;

use classifier::Classifier;
use digits::Digits;
use lava::ndarray::array;
use lava::{Random, RunConfig};

const SIDE: usize = 10;

fn write_idx(path: &Path, shape: &[usize], values: impl IntoIterator<Item = u8>) {
    let axes = shape.iter().flat_map(|&axis| (axis as u32).to_be_bytes());
    let bytes: Vec<u8> = [0, 0, 8, shape.len() as u8].into_iter().chain(axes).chain(values).collect();
    std::fs::write(path, bytes).unwrap();
}

/// Each class is a pattern of black and white blocks. In each image, one pixel in five is noise.
fn write_part(folder: &Path, part: &str, count: usize) {
    let mut noise = Random::new(1).named(part);
    let pixels = (0..count * SIDE * SIDE).map(|index| {
        let (class, row, column) = (index / (SIDE * SIDE) % 10, index / SIDE % SIDE, index % SIDE);
        let block = Random::new(class as u64).at((row / 2 * SIDE + column / 2) as u64).below(2);
        (if noise.below(5) == 0 { noise.below(256) } else { 255 * block }) as u8
    });
    write_idx(&folder.join(format!("{part}-images-idx3-ubyte")), &[count, SIDE, SIDE], pixels);
    let labels = (0..count).map(|index| (index % 10) as u8);
    write_idx(&folder.join(format!("{part}-labels.idx1-ubyte")), &[count], labels);
}

#[test]
fn a_change_of_intensity_fires_as_often_as_it_is_great() {
    // Two blocks, with sums of 400 and 1,020. A spike is worth 192, and four is the most.
    let spikes = encoding::encode(array![[100, 100, 255, 255], [100, 100, 255, 255]].view());
    let counts = spikes.sum_axis(lava::ndarray::Axis(0));
    assert_eq!(counts.to_vec(), [3, 0, 0, 2, 0, 2, 0, 2, 0, 4, 0, 4, 0, 4, 0, 4]);
}

#[test]
fn ten_neurons_learn_noisy_patterns_alike_on_both_backends() -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    write_part(folder.path(), "train", 300);
    write_part(folder.path(), "t10k", 50);
    let (training, test) = (Digits::read(folder.path(), "train")?, Digits::read(folder.path(), "t10k")?);
    let learned_weights = |config: RunConfig| -> anyhow::Result<Vec<f64>> {
        let mut classifier = Classifier::new((SIDE, SIDE), &config)?;
        assert_eq!(classifier.accuracy(&test.samples())?, 0.0);
        classifier.train(&training.samples())?;
        super::assert_learned_where_asked(&classifier.sim);
        let weights = classifier.sim.get(classifier.weights)?;
        let accuracy = classifier.accuracy(&test.samples())?;
        assert!(accuracy >= 0.9, "{accuracy}");
        assert_eq!(classifier.sim.get(classifier.weights)?, weights, "testing has taught it");
        Ok(weights)
    };
    let [cpu, chip] = super::both_backends().map(learned_weights);
    assert_eq!(cpu?, chip?);
    Ok(())
}

#[test]
fn files_that_are_not_digits_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let fault = || Digits::read(folder.path(), "train").err().unwrap().to_string();
    assert!(fault().contains("neither train-images-idx3-ubyte nor train-images-idx3-ubyte.gz"));
    write_part(folder.path(), "train", 2);
    let cases: [(&[usize], &[u8], &str); 3] =
        [(&[1], &[0], "holds 2 images"), (&[2], &[0, 10], "label 10"), (&[1, 2], &[0, 1], "one axis")];
    for (shape, labels, words) in cases {
        write_idx(&folder.path().join("train-labels.idx1-ubyte"), shape, labels.iter().copied());
        assert!(fault().contains(words), "{}", fault());
    }
}
