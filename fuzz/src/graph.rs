//! Well-formed NIR files from a terse text, so that mutations reach the graph rather than break its container.
//!
//! | Line | Meaning |
//! |---|---|
//! | `NAME TYPE KEY=VALUE …` | A node. A key that starts with `.` is metadata |
//! | `. KEY=VALUE …` | Metadata of the graph |
//! | `A > B > C` | Edges |
//! | `{ NAME` to `}` | A nested graph |
//!
//! A value is a number, a list `1,2`, an array `2x3:1,2` whose numbers repeat to fill it, or else text.

use hdf5_pure::{FileBuilder, GroupBuilder};
use lava::ndarray::ArrayD;

const MOST_NUMBERS: usize = 512;
const MOST_DEPTH: usize = 40;

pub struct NirFile {
    pub bytes: Vec<u8>,
    /// It declares layers that are within the importer's limits, but too large to build by the thousand.
    pub is_large: bool,
}

pub fn nir_file(text: &str) -> Option<NirFile> {
    let (mut file, mut writer) = (FileBuilder::new(), Writer { lines: text.lines(), is_large: false });
    let mut top = file.create_group("node");
    writer.graph(&mut top, 0);
    file.add_group(top.finish());
    Some(NirFile { bytes: file.finish().ok()?, is_large: writer.is_large })
}

/// The numbers of a value, unless it is text.
pub fn array(value: &str) -> Option<ArrayD<f64>> {
    let (axes, list) = value.split_once(':').map_or((None, value), |(axes, list)| (Some(axes), list));
    let numbers: Vec<f64> = list.split(',').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let shape: Vec<usize> = match axes {
        Some(axes) => axes.split('x').map(|axis| axis.parse().ok()).collect::<Option<_>>()?,
        None if numbers.len() == 1 => Vec::new(),
        None => vec![numbers.len()],
    };
    let size = shape.iter().try_fold(1, |size: usize, &axis| size.checked_mul(axis))?;
    let values = numbers.into_iter().cycle().take(size.min(MOST_NUMBERS)).collect();
    ArrayD::from_shape_vec(shape, values).ok()
}

struct Writer<'a> {
    lines: std::str::Lines<'a>,
    is_large: bool,
}

impl Writer<'_> {
    fn graph(&mut self, group: &mut GroupBuilder, depth: usize) {
        let (mut nodes, mut ends) = (group.create_group("nodes"), Vec::new());
        while let Some(line) = self.lines.next() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["}"] => break,
                ["{", name] if depth < MOST_DEPTH => {
                    let mut node = nodes.create_group(name);
                    self.graph(&mut node, depth + 1);
                    nodes.add_group(node.finish());
                }
                [".", ref entries @ ..] => self.metadata(group, entries.iter().copied()),
                ["<" | "!", ..] => {}
                [_, ">", ..] => {
                    let names: Vec<&str> = line.split('>').map(str::trim).collect();
                    ends.extend(names.windows(2).flatten());
                }
                [name, kind, ref entries @ ..] => {
                    let mut node = nodes.create_group(name);
                    put_text(&mut node, "type", kind);
                    entries.iter().for_each(|entry| self.put(&mut node, entry));
                    self.metadata(&mut node, entries.iter().filter_map(|entry| entry.strip_prefix('.')));
                    nodes.add_group(node.finish());
                }
                _ => {}
            }
        }
        group.add_group(nodes.finish());
        group.create_dataset("edges").with_vlen_strings(&ends).with_shape(&[ends.len() as u64 / 2, 2]);
        put_text(group, "type", "NIRGraph");
    }

    fn metadata<'e>(&mut self, group: &mut GroupBuilder, entries: impl Iterator<Item = &'e str>) {
        let mut entries = entries.peekable();
        if entries.peek().is_some() {
            let mut metadata = group.create_group("metadata");
            entries.for_each(|entry| self.put(&mut metadata, entry));
            group.add_group(metadata.finish());
        }
    }

    fn put(&mut self, group: &mut GroupBuilder, entry: &str) {
        let Some((key, value)) = entry.split_once('=') else { return };
        let Some(array) = array(value) else { return put_text(group, key, value) };
        self.is_large |= match key {
            "shape" | "input_shape" | "input_type" => (513.0..2e7).contains(&array.product()),
            "padding" | "kernel_size" => array.iter().any(|size| (9.0..2e7).contains(size)),
            _ => false,
        };
        let shape: Vec<u64> = array.shape().iter().map(|&axis| axis as u64).collect();
        group.create_dataset(key).with_f64_data(array.as_slice().unwrap()).with_shape(&shape);
    }
}

fn put_text(group: &mut GroupBuilder, key: &str, text: &str) {
    group.create_dataset(key).with_vlen_strings(&[text]).with_shape(&[]);
}
