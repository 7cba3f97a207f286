//! What the names of columns mean.

/// One meaning of a column. Its names are written as [`plain`] writes them, the most telling first.
#[derive(Debug, PartialEq)]
pub(crate) struct Role {
    /// What messages call the column.
    pub title: &'static str,
    names: &'static [&'static str],
    /// Names that often mean something else. They come after all others.
    vague: &'static [&'static str],
    /// Whether a name may end in a unit of time.
    is_timed: bool,
}

const fn role(title: &'static str, names: &'static [&'static str], vague: &'static [&'static str]) -> Role {
    Role { title, names, vague, is_timed: false }
}

const TIMES: &[&str] = &["time", "t", "times", "spiketime", "spiketimes", "timestamp", "timestamps", "ts"];
pub(crate) const TIME: Role = Role { is_timed: true, ..role("time_ms", TIMES, &[]) };
pub(crate) const NEURON: Role = role(
    "neuron",
    &[
        "neuron",
        "neuronid",
        "neuronindex",
        "neurons",
        "gid",
        "nodeid",
        "nodeids",
        "sender",
        "senders",
        "cell",
        "cellid",
        "unit",
        "unitid",
        "unitids",
        "neuronids",
        "neuronidx",
        "cellids",
        "cellindex",
        "senderid",
    ],
    &["id", "i", "index"],
);
pub(crate) const PRE: Role = role(
    "pre",
    &["pre", "source", "from", "src", "presynaptic", "preid", "sourceid", "sourcenodeid"],
    &["i"],
);
pub(crate) const POST: Role = role(
    "post",
    &["post", "target", "to", "dst", "tgt", "postsynaptic", "postid", "targetid", "targetnodeid"],
    &["j"],
);
pub(crate) const WEIGHT: Role =
    role("weight", &["weight", "w", "weights", "weightpa", "weightns", "synweight"], &[]);
pub(crate) const DELAY: Role = Role { is_timed: true, ..role("delay_ms", &["delay", "delays"], &["d"]) };
pub(crate) const POPULATION: Role = role(
    "population",
    &["population", "populations", "pop", "populationname", "nodepopulation", "popname"],
    &[],
);
pub(crate) const SAMPLE: Role = role(
    "sample",
    &["sample", "trial", "batch", "sampleid", "trialid", "trialindex", "trials", "batchindex", "repetition"],
    &[],
);
pub(crate) const STEP: Role = role("step", &["step", "timestep"], &[]);
const ALL: [&Role; 9] = [&TIME, &NEURON, &PRE, &POST, &WEIGHT, &DELAY, &POPULATION, &SAMPLE, &STEP];

/// Each with its length in ms.
pub(crate) const TIME_UNITS: [(&str, f64); 12] = [
    ("ms", 1.0),
    ("s", 1e3),
    ("us", 1e-3),
    ("msec", 1.0),
    ("millisecond", 1.0),
    ("milliseconds", 1.0),
    ("usec", 1e-3),
    ("microseconds", 1e-3),
    ("sec", 1e3),
    ("secs", 1e3),
    ("second", 1e3),
    ("seconds", 1e3),
];

/// `Time (ms)` and `time_ms` are both `timems`.
pub(crate) fn plain(name: &str) -> String {
    name.replace(['µ', 'μ'], "u")
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The plain name without its unit of time, and the length of that unit in ms.
pub(crate) fn split_unit(name: &str) -> (String, Option<f64>) {
    let whole = plain(name);
    let name = name.trim_end_matches(|c: char| !c.is_alphanumeric());
    let last_word = name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or(name);
    // A title such as `Run of 5 s` gives no unit.
    let follows_number = name[..name.len() - last_word.len()]
        .strip_suffix(' ')
        .is_some_and(|before| before.ends_with(|c: char| c.is_ascii_digit()));
    let last_word = plain(last_word);
    let with_unit = TIME_UNITS.iter().find_map(|&(unit, length_ms)| {
        let stem = whole.strip_suffix(unit)?;
        let stem = stem.strip_suffix("in").unwrap_or(stem);
        // `time_s` and `times` differ only in punctuation.
        let is_joined = unit != "s" && (TIME.names.contains(&stem) || DELAY.names.contains(&stem));
        match stem {
            "" if unit != "s" => Some(("time".into(), Some(length_ms))),
            "" => None,
            _ => (is_joined || last_word == unit && !follows_number).then(|| (stem.into(), Some(length_ms))),
        }
    });
    with_unit.unwrap_or((whole, None))
}

impl Role {
    /// How well `name` fits, if at all. Less is better.
    pub(crate) fn rank(&self, name: &str) -> Option<(bool, usize)> {
        let (stem, unit) = if self.is_timed { split_unit(name) } else { (plain(name), None) };
        let place = self.names.iter().chain(self.vague).position(|&known| known == stem)?;
        Some((unit != Some(1.0), place))
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        self.rank(name).is_some()
    }

    pub(crate) fn is_vague(&self, name: &str) -> bool {
        self.vague.contains(&plain(name).as_str())
    }

    /// The place of the name that fits best.
    pub(crate) fn find<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Option<usize> {
        let ranked =
            names.into_iter().enumerate().filter_map(|(place, name)| Some((self.rank(name)?, place)));
        ranked.min().map(|(_, place)| place)
    }
}

pub(super) fn is_known(name: &str) -> bool {
    // Most cells are numbers, which are not worth taking apart.
    name.contains(char::is_alphabetic) && ALL.iter().any(|role| role.matches(name))
}

/// Whether pandas, R, MATLAB or a spreadsheet made the name up, as `0`, `V1`, `Var1` or `Column1`.
pub(super) fn is_made_up(name: &str) -> bool {
    let name = name.to_lowercase().replace([' ', '_'], "");
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_numbered = stem.len() < name.len();
    name == "x" || is_numbered && ["", "v", "x", "var", "col", "column", "spalte", "colonne"].contains(&stem)
}

/// Whether the name is what pandas or R give a column that only labels the rows.
pub(super) fn is_nameless(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ") || name == "...1"
}
