//! Runs the command one system call at a time, to see how it changes the disk and to make any such call its last.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// A call by the command's main thread, with absolute paths.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Call {
    Write(PathBuf),
    Sync(PathBuf),
    MakeFolder(PathBuf),
    Rename(PathBuf, PathBuf),
    Remove,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fate {
    Succeeds,
    /// With an error of the disk.
    Fails,
    /// SIGKILL comes before the call.
    IsKilled,
}

/// Returns the exit status, or `None` after a kill.
pub(super) fn trace(mut command: Command, mut decide: impl FnMut(&Call) -> Fate) -> Option<i32> {
    let consent = || {
        request(libc::PTRACE_TRACEME, 0, 0);
        Ok(())
    };
    // SAFETY: the closure makes one system call, and allocates nothing unless that fails.
    unsafe { command.pre_exec(consent) };
    #[allow(clippy::zombie_processes, reason = "`wait` reaps it")]
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let pid = child.id() as i32;
    wait(pid);
    request(libc::PTRACE_SETOPTIONS, pid, (libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_EXITKILL) as usize);
    let (mut is_inside, mut fate) = (false, Fate::Succeeds);
    loop {
        if fate != Fate::IsKilled {
            request(libc::PTRACE_SYSCALL, pid, 0);
        }
        let status = wait(pid);
        if !libc::WIFSTOPPED(status) {
            return libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status));
        }
        assert_eq!(libc::WSTOPSIG(status), libc::SIGTRAP | 0x80, "the command got a signal");
        is_inside = !is_inside;
        // SAFETY: the registers are integers.
        let mut registers: libc::user_regs_struct = unsafe { std::mem::zeroed() };
        request(libc::PTRACE_GETREGS, pid, &raw mut registers as usize);
        if is_inside {
            fate = decode(pid, &registers).map_or(Fate::Succeeds, |call| decide(&call));
        }
        match fate {
            Fate::Succeeds => continue,
            Fate::IsKilled => {
                child.kill().unwrap();
                continue;
            }
            // On the way in the call becomes one that does not exist, and on the way out it gets its error.
            Fate::Fails if is_inside => registers.orig_rax = u64::MAX,
            Fate::Fails => registers.rax = -libc::EIO as u64,
        }
        request(libc::PTRACE_SETREGS, pid, &raw const registers as usize);
    }
}

fn decode(pid: i32, registers: &libc::user_regs_struct) -> Option<Call> {
    let link = |name: &str| fs::read_link(format!("/proc/{pid}/{name}")).unwrap();
    let file = || link(&format!("fd/{}", registers.rdi));
    let path = |address: u64| {
        let mut bytes = [0; 512];
        File::open(format!("/proc/{pid}/mem")).unwrap().read_at(&mut bytes, address).unwrap();
        link("cwd").join(std::ffi::CStr::from_bytes_until_nul(&bytes).unwrap().to_str().unwrap())
    };
    Some(match registers.orig_rax as i64 {
        libc::SYS_write if registers.rdi > 2 => Call::Write(file()),
        libc::SYS_fsync | libc::SYS_fdatasync => Call::Sync(file()),
        libc::SYS_mkdir if !path(registers.rdi).exists() => Call::MakeFolder(path(registers.rdi)),
        libc::SYS_rename => Call::Rename(path(registers.rdi), path(registers.rsi)),
        libc::SYS_renameat | libc::SYS_renameat2 => Call::Rename(path(registers.rsi), path(registers.r10)),
        libc::SYS_unlink | libc::SYS_unlinkat | libc::SYS_rmdir => Call::Remove,
        _ => return None,
    })
}

fn request(what: libc::c_uint, pid: i32, data: usize) {
    // SAFETY: where `what` takes `data` as an address, callers pass that of a live set of registers.
    let outcome = unsafe { libc::ptrace(what as _, pid, 0_usize, data) };
    assert_eq!(outcome, 0, "ptrace: {}", std::io::Error::last_os_error());
}

fn wait(pid: i32) -> i32 {
    let mut status = 0;
    // SAFETY: it writes one integer.
    assert_eq!(unsafe { libc::waitpid(pid, &mut status, 0) }, pid);
    status
}
