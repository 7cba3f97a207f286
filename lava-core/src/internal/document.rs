//! A network file as a tree of values that know their lines.

use std::path::{Path, PathBuf};

use ndarray::ArrayD;

use crate::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub line: usize,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Kept apart from other numbers, so that a 64-bit seed is exact.
    Whole(i128),
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Item>),
    Table(Vec<(String, Item)>),
}

/// The file that a tree came from, and the readers of the data files that it may name.
#[derive(Clone, Debug)]
pub struct Origin {
    pub path: PathBuf,
    pub read_array: fn(&Path) -> Result<ArrayD<f64>>,
    pub read_spike_times: fn(&Path) -> Result<Spikes>,
}

/// Times in ms, each with its neuron.
pub type Spikes = Vec<(f64, usize)>;

impl Value {
    /// How a message refers to the value.
    pub fn describe(&self) -> String {
        match self {
            Self::Whole(number) => number.to_string(),
            Self::Number(number) => format!("{number:?}"),
            Self::Flag(flag) => flag.to_string(),
            Self::Text(text) => format!("the text {:?}", text.chars().take(40).collect::<String>()),
            Self::List(items) => format!("a list of {}", items.len()),
            Self::Table(_) => "a table".into(),
        }
    }
}
