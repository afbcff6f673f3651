//! The system calls at which a process stops, and the seccomp filter that picks them.

use libc::{c_long, sock_filter};

/// A driver ends its helpers with these.
pub const ENDING_SIGNALS: [libc::c_int; 2] = [libc::SIGKILL, libc::SIGTERM];

/// Where a system call has a path: the indices of its arguments.
#[derive(Clone, Copy)]
pub struct PathArgument {
    /// The descriptor of the folder that a relative path starts from. `None` for the working folder.
    pub folder: Option<usize>,
    pub path: usize,
}

/// What a system call does. Each number is the index of an argument.
#[derive(Clone, Copy)]
pub enum Call {
    Open {
        file: PathArgument,
        flags: usize,
    },
    /// The argument points to a structure that starts with the flags.
    OpenHow {
        file: PathArgument,
        how: usize,
    },
    /// Gives a path a new content, as `rename` does to its target.
    Replace(PathArgument),
    /// Asks for a file's times. Only build tools stop here.
    Stat(PathArgument),
    /// May free space on a disk.
    Remove,
    /// Sends a signal. `None` if no argument is the id of its target.
    Kill {
        target: Option<usize>,
        signal: usize,
    },
    /// Traces a process, which one that is traced already does not allow.
    Trace,
    /// Starts a process that escapes tracing, as LeakSanitizer does in order to trace its parent.
    CloneUntraced,
}

const fn at(folder: usize) -> PathArgument {
    PathArgument {
        folder: Some(folder),
        path: folder + 1,
    }
}

const CALLS: [(c_long, Call); 13] = [
    (
        libc::SYS_openat,
        Call::Open {
            file: at(0),
            flags: 2,
        },
    ),
    (
        libc::SYS_openat2,
        Call::OpenHow {
            file: at(0),
            how: 2,
        },
    ),
    (libc::SYS_renameat2, Call::Replace(at(2))),
    (libc::SYS_linkat, Call::Replace(at(2))),
    (libc::SYS_newfstatat, Call::Stat(at(0))),
    (libc::SYS_statx, Call::Stat(at(0))),
    (libc::SYS_unlinkat, Call::Remove),
    (
        libc::SYS_kill,
        Call::Kill {
            target: Some(0),
            signal: 1,
        },
    ),
    (
        libc::SYS_tkill,
        Call::Kill {
            target: None,
            signal: 1,
        },
    ),
    (
        libc::SYS_tgkill,
        Call::Kill {
            target: Some(0),
            signal: 2,
        },
    ),
    (
        libc::SYS_pidfd_send_signal,
        Call::Kill {
            target: None,
            signal: 1,
        },
    ),
    (libc::SYS_ptrace, Call::Trace),
    (libc::SYS_clone, Call::CloneUntraced),
];

#[cfg(target_arch = "x86_64")]
mod processor {
    use super::{Call, PathArgument, at};

    /// The kernel's `AUDIT_ARCH_X86_64`.
    pub const ARCHITECTURE: u32 = 0xC000_003E;

    const fn plain(path: usize) -> PathArgument {
        PathArgument { folder: None, path }
    }

    pub const OLDER_CALLS: [(libc::c_long, Call); 7] = [
        (
            libc::SYS_open,
            Call::Open {
                file: plain(0),
                flags: 1,
            },
        ),
        (libc::SYS_creat, Call::Replace(plain(0))),
        (libc::SYS_rename, Call::Replace(plain(1))),
        (libc::SYS_renameat, Call::Replace(at(2))),
        (libc::SYS_link, Call::Replace(plain(1))),
        (libc::SYS_stat, Call::Stat(plain(0))),
        (libc::SYS_unlink, Call::Remove),
    ];

    /// A system call's number and its first arguments.
    pub fn call_in(registers: &libc::user_regs_struct) -> (u64, [u64; 4]) {
        let arguments = [registers.rdi, registers.rsi, registers.rdx, registers.r10];
        (registers.orig_rax, arguments)
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use super::{Call, at};

    /// The kernel's `AUDIT_ARCH_AARCH64`.
    pub const ARCHITECTURE: u32 = 0xC000_00B7;
    /// `libc` lacks this number for some targets.
    const SYS_RENAMEAT: libc::c_long = 38;

    pub const OLDER_CALLS: [(libc::c_long, Call); 1] = [(SYS_RENAMEAT, Call::Replace(at(2)))];

    /// A system call's number and its first arguments.
    pub fn call_in(registers: &libc::user_regs_struct) -> (u64, [u64; 4]) {
        let arguments = std::array::from_fn(|index| registers.regs[index]);
        (registers.regs[8], arguments)
    }
}

fn all_calls() -> impl Iterator<Item = (c_long, Call)> {
    CALLS.into_iter().chain(processor::OLDER_CALLS)
}

/// The call that a stopped process makes, with its first arguments.
pub fn decode(registers: &libc::user_regs_struct) -> Option<(Call, [u64; 4])> {
    let (number, arguments) = processor::call_in(registers);
    let (_, call) = all_calls().find(|&(known, _)| known as u64 == number)?;
    Some((call, arguments))
}

/// The program for seccomp. The calls of a 32-bit process have other numbers, and all pass.
pub fn filter() -> Vec<sock_filter> {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, seccomp_data};
    use std::mem::offset_of;
    let instruction = |code: u32, value: u32, skipped_if_true, skipped_if_false| sock_filter {
        code: code as u16,
        jt: skipped_if_true,
        jf: skipped_if_false,
        k: value,
    };
    let load = |offset: usize| instruction(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    let stop = instruction(BPF_RET, libc::SECCOMP_RET_TRACE, 0, 0);
    let pass = instruction(BPF_RET, libc::SECCOMP_RET_ALLOW, 0, 0);
    let stop_if = |argument: usize, test: u32, values: &[libc::c_int]| {
        let low_half = offset_of!(seccomp_data, args) + argument * size_of::<u64>();
        let mut decision = vec![load(low_half)];
        for &value in values {
            decision.extend([instruction(BPF_JMP | test, value as u32, 0, 1), stop]);
        }
        decision.push(pass);
        decision
    };

    let mut program = vec![
        load(offset_of!(seccomp_data, arch)),
        instruction(BPF_JMP | BPF_JEQ, processor::ARCHITECTURE, 1, 0),
        pass,
        load(offset_of!(seccomp_data, nr)),
    ];
    for (number, call) in all_calls() {
        let decision = match call {
            Call::Stat(_) => continue,
            Call::Kill { signal, .. } => stop_if(signal, BPF_JEQ, &ENDING_SIGNALS),
            Call::CloneUntraced => stop_if(0, BPF_JSET, &[libc::CLONE_UNTRACED]),
            Call::Open { .. }
            | Call::OpenHow { .. }
            | Call::Replace(_)
            | Call::Remove
            | Call::Trace => vec![stop],
        };
        program.push(instruction(
            BPF_JMP | BPF_JEQ,
            number as u32,
            0,
            decision.len() as u8,
        ));
        program.extend(decision);
    }
    program.push(pass);
    program
}
