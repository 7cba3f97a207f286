//! A build without MPI that a launcher starts.
#![cfg(not(feature = "mpi"))]

#[test]
fn it_says_so_rather_than_running_copies() {
    let check = |variables: &[(&str, &str)]| {
        let network = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/mixed_delays.toml");
        std::process::Command::new(env!("CARGO_BIN_EXE_lava"))
            .args(["check", network])
            .envs(variables.iter().copied())
            .output()
            .unwrap()
    };
    for launcher in [
        &[("OMPI_COMM_WORLD_SIZE", "4")][..],
        &[("PMI_SIZE", "4")],
        &[("PMIX_RANK", "0"), ("SLURM_NTASKS", "4")],
    ] {
        let (refused, allowed) = (check(launcher), check(&[launcher, &[("LAVA_MPI", "0")]].concat()));
        assert!(
            refused.status.code() == Some(2)
                && String::from_utf8_lossy(&refused.stderr).contains("`--features mpi`")
        );
        assert!(allowed.status.success());
    }
    assert!(check(&[("OMPI_COMM_WORLD_SIZE", "1")]).status.success());
}
