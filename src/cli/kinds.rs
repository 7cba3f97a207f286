//! `lava kinds`.

use clap::Args;
use lava_io::Experiment;

use super::Console;

const NOTES: &str = "\
A process also takes any_rate. Both take record, record_neurons, record_interval_ms, record_start_ms and record_stop_ms.
In learning.textbook_stdp a pair at zero lag changes a weight by a_plus. In learning.stdp, as in Lava, it is 16 times that.
";

/// List the kinds of process and connection that network files can use, with their keys
#[derive(Args)]
pub(super) struct Kinds;

impl Kinds {
    pub(super) fn execute(self, console: &Console) -> anyhow::Result<()> {
        let (mut text, mut json) = (String::new(), serde_json::json!({ "process": {}, "connect": {} }));
        for (title, section, connection) in
            [("Processes", "process", false), ("Connections", "connect", true)]
        {
            text += &format!("{title}\n");
            for kind in Experiment::kinds().iter().filter(|kind| kind.is_connection() == connection) {
                let keys: Vec<&str> = kind.keys().collect();
                text += &format!("  {:<18}{}\n", kind.name(), keys.join(" "));
                json[section][kind.name()] = keys.into();
            }
            text += "\n";
        }
        text += NOTES;
        console.result(text, &json)
    }
}
