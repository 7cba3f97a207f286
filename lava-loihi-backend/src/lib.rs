//! An emulated Loihi: microcode, mapper, cores, mesh and cost model.
