//! A cell's parameters as the Allen Institute's BMTK keeps them for NEST.

use std::fmt;
use std::path::Path;

use lava_core::Result;
use lava_procs::LifCell;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, Visitor};

use super::{read_bytes, text};
use crate::base::{at_line, in_file, shorten};

/// Reads a JSON object of `iaf_psc_exp` parameters, such as `{"C_m": 170.2, "tau_m": 25, …}`.
/// [`LifCell::from_nest`] lists the names and the defaults.
///
/// # Errors
/// The file is no such object, or a name is unknown, repeated or missing, or no cell can have its value.
pub fn read_lif_cell(path: impl AsRef<Path>) -> Result<LifCell> {
    let path = path.as_ref();
    let text = text::decode(&read_bytes(path)?).map_err(|fault| in_file(path, fault))?;
    let Parameters(parameters) = serde_json::from_str(&text).map_err(|error| {
        let message = error.to_string();
        let reason = message.rsplit_once(" at line ").map_or(message.as_str(), |(reason, _)| reason);
        let line = text.lines().nth(error.line().saturating_sub(1)).map(str::trim);
        let reason = match line {
            _ if error.is_data() => reason.into(),
            Some(line) => format!("this is not JSON: {reason}, at `{}`", shorten(line, 60)),
            None => format!("this is not JSON: {reason}"),
        };
        at_line(path, error.line(), reason)
    })?;
    LifCell::from_nest(parameters).map_err(|error| in_file(path, error.to_string()))
}

/// Unlike a map, it keeps a repeated name, which is then refused.
struct Parameters(Vec<(String, f64)>);

impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Parameters {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with one cell's parameters")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, serde_json::Value>()? {
            let wrong =
                || format!("`{name}` is {}; give a number, without quotes", shorten(&value.to_string(), 40));
            let number = value.as_f64().ok_or_else(|| A::Error::custom(wrong()))?;
            self.0.push((name, number));
        }
        Ok(self)
    }
}
