//! Network files, recordings, plots and reports.
