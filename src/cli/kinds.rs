//! `lava kinds`.

use clap::Args;
use lava_io::Experiment;

use super::Console;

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
        console.result(text, &json)
    }
}
