//! Handwritten digits, learned by ten neurons in the learning engine (Davies et al. 2018, section 5.2).

mod classifier;
#[path = "../common/mod.rs"]
mod common;
mod digits;
mod encoding;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::ensure;
use clap::Parser;
use lava::Random;
use lava::io::plot::{Chart, Figure, HeatMap};
use lava::ndarray::Array2;
use serde_json::json;

use classifier::Classifier;
use digits::{CLASSES, Digits};
use encoding::CHANNELS;

/// The images behind one point of the learning curve.
const BATCH: usize = 2000;

/// Trains ten spiking neurons on MNIST by supervised STDP, and tests them.
#[derive(Parser)]
struct Args {
    /// The folder that holds MNIST's four IDX files, plain or gzipped
    folder: PathBuf,
    /// The passes over the training images
    #[arg(long, default_value = "2")]
    passes: NonZeroUsize,
    /// Train on only the first N images
    #[arg(long, value_name = "N")]
    train: Option<NonZeroUsize>,
    /// Test on the last N training images, which are then not trained on, and leave the test images unread
    #[arg(long, value_name = "N")]
    hold_out: Option<NonZeroUsize>,
    #[command(flatten)]
    flags: common::Flags,
}

fn main() -> anyhow::Result<()> {
    let Args { folder, passes, train, hold_out, flags } = Args::parse();
    let config = flags.run_config()?;
    let training_part = Digits::read(&folder, "train")?;
    let mut training = training_part.samples();
    let test_part;
    let test = if let Some(count) = hold_out {
        ensure!(count.get() < training.len(), "--hold-out leaves none of the {} images", training.len());
        training.split_off(training.len() - count.get())
    } else {
        test_part = Digits::read(&folder, "t10k")?;
        test_part.samples()
    };
    training.truncate(train.map_or(usize::MAX, NonZeroUsize::get));
    let (size, test_size) = (training[0].0.dim(), test[0].0.dim());
    ensure!(size == test_size, "the training images measure {size:?}, but the test images {test_size:?}");

    let mut classifier = Classifier::new(size, &config)?;
    let mut random = Random::new(classifier.sim.seed()).named("order");
    let (mut curve, mut shown) = (Vec::new(), 0);
    for pass in 1..=passes.get() {
        eprintln!("pass {pass} of {passes}");
        training.sort_by_cached_key(|_| random.bits());
        for batch in training.chunks(BATCH) {
            shown += batch.len();
            curve.push((shown as f64, 100.0 * classifier.train(batch)?));
        }
    }
    let accuracy = classifier.accuracy(&test)?;

    let (key, name) = if hold_out.is_some() { ("held_out", "held-out") } else { ("test", "test") };
    classifier.sim.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    if flags.json {
        let summary = json!({
            format!("{key}_accuracy"): accuracy,
            format!("{key}_images"): test.len(),
            "training_images": training.len(),
            "passes": passes,
            "spike_digest": classifier.sim.spike_digest()?,
        });
        println!("{summary}");
    } else {
        println!("{:.2}% of {} {name} images are right, on {}", 100.0 * accuracy, test.len(), config.backend);
    }
    let learning = Chart::new("Learning")
        .x_label("images shown")
        .y_label("right (%)")
        .line("training images, before each is learned", curve)
        .level(format!("{name} images, at the end"), 100.0 * accuracy);
    let weights = weight_map(&classifier.sim.get(classifier.weights)?, encoding::blocks(size));
    Ok(flags.save("mnist", &Figure::new("Supervised STDP").columns(2).panel(learning).panel(weights))?)
}

/// A tile for each digit and channel.
fn weight_map(weights: &[f64], (rows, columns): (usize, usize)) -> HeatMap {
    let tiles = Array2::from_shape_fn((CHANNELS * rows, CLASSES * columns), |(y, x)| {
        let (digit, channel) = (x / columns, y / rows);
        weights[((digit * rows + y % rows) * columns + x % columns) * CHANNELS + channel]
    });
    HeatMap::new("Learned weights", &tiles)
        .x_label("digit")
        .x_range(-0.5..CLASSES as f64 - 0.5)
        .y_label("direction of change")
        .y_range(-0.5..CHANNELS as f64 - 0.5)
}
