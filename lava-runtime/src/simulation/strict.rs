//! Judging a simulation's warnings under a strict config.

use lava_core::Result;

use super::Simulation;
use crate::config::{refuse_warnings, refuse_warnings_of_run};

impl Simulation {
    /// Under a [`strict`](crate::RunConfig#structfield.strict) config, fails if there are [`warnings`](Self::warnings).
    /// Call it when the run is over and its results are saved: some warnings can be judged only then.
    ///
    /// ```
    /// # use lava_core::{Network, Precision, ms};
    /// # use lava_procs::Lif;
    /// # use lava_runtime::RunConfig;
    /// let mut net = Network::new(ms(1.0));
    /// net.add("sink", Lif::new(1).bias_mant(-500.0))?;
    /// let mut sim = net.compile(&RunConfig::cpu().precision(Precision::Fixed).strict(true))?;
    /// sim.run(ms(10.0))?;
    /// assert!(sim.check_warnings().unwrap_err().to_string().contains("saturated"));
    /// # Ok::<(), lava_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Warnings`](lava_core::Error::Warnings), which lists them; or the simulation is running in the
    /// background.
    pub fn check_warnings(&self) -> Result<()> {
        self.engine()?;
        refuse_warnings_of_run(self.config(), &self.warnings())
    }

    /// Judges the warnings of compiling and of loading a checkpoint.
    pub(crate) fn check_setup(&self) -> Result<()> {
        refuse_warnings(self.config(), &self.engine()?.warnings)
    }
}
