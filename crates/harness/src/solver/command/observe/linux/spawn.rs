//! Starting a process that is traced from before its program begins.
//!
//! The standard library could do that only by `fork`, whose cost grows with the memory of the sweep. Like `posix_spawn`,
//! the child here shares our memory until its exec. So it may only make system calls: no allocation, and no lock.

use super::calls;
use crate::solver::command::process::Invocation;
use libc::{c_char, c_int, c_void};
use std::collections::BTreeMap;
use std::ffi::{CString, OsStr, OsString};
use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::ptr;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

const STACK_BYTES: usize = 64 << 10;
/// Handlers exist only for the signals below this one.
const FIRST_REAL_TIME_SIGNAL: c_int = 32;
const TRACE_OPTIONS: c_int = libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACECLONE
    | libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_TRACESECCOMP
    | libc::PTRACE_O_TRACESYSGOOD
    // Without its tracer, a filtered process could open no file.
    | libc::PTRACE_O_EXITKILL;

/// An [`Invocation`] as the system takes it.
pub struct Plan {
    program: CString,
    arguments: Vec<CString>,
    variables: Vec<CString>,
    folder: CString,
    /// Standard input, output and error.
    streams: [File; 3],
}

/// All that the child reads until its exec.
struct Shared<'a> {
    plan: &'a Plan,
    arguments: Vec<*const c_char>,
    variables: Vec<*const c_char>,
    filter: Vec<libc::sock_filter>,
    signal_mask: libc::sigset_t,
    /// A byte in this pipe tells the child that it is traced.
    is_traced: (PipeReader, PipeWriter),
    /// The `errno` with which the child gave up.
    error: AtomicI32,
}

/// The first process. This must live until that process has made its exec or has ended.
pub struct Child<'a> {
    pub pid: c_int,
    shared: Box<Shared<'a>>,
    _stack: Box<[MaybeUninit<u128>]>,
}

fn c_string(text: &OsStr) -> io::Result<CString> {
    CString::new(text.as_bytes()).map_err(io::Error::other)
}

fn pointers(strings: &[CString]) -> Vec<*const c_char> {
    let pointers = strings.iter().map(|string| string.as_ptr());
    pointers.chain([ptr::null()]).collect()
}

impl Plan {
    pub fn new(invocation: &Invocation) -> io::Result<Self> {
        let mut variables: BTreeMap<OsString, OsString> = std::env::vars_os().collect();
        variables.extend(invocation.all_variables());
        let assignment = |(mut name, value): (OsString, OsString)| {
            name.push("=");
            name.push(value);
            c_string(&name)
        };
        let search_path = variables
            .get(OsStr::new("PATH"))
            .cloned()
            .unwrap_or_default();
        let program = invocation.program_on(&search_path);
        let arguments = invocation.arguments.iter().map(OsStr::new);
        let arguments = [invocation.program.as_os_str()]
            .into_iter()
            .chain(arguments);
        let [log, error] = invocation.create_logs()?;
        let [input, output] = match &invocation.pipes {
            Some((input, output)) => [
                OwnedFd::from(input.try_clone()?),
                output.try_clone()?.into(),
            ]
            .map(File::from),
            None => [File::open("/dev/null")?, log],
        };
        Ok(Self {
            program: c_string(program.as_os_str())?,
            arguments: arguments.map(c_string).collect::<io::Result<_>>()?,
            variables: variables
                .into_iter()
                .map(assignment)
                .collect::<io::Result<_>>()?,
            folder: c_string(invocation.working_folder.as_os_str())?,
            streams: [input, output, error],
        })
    }

    /// Makes the calling thread the parent and the tracer of a new process. That thread gets no signals from then on.
    pub fn spawn(&self) -> io::Result<Child<'_>> {
        let shared = Box::new(Shared {
            plan: self,
            arguments: pointers(&self.arguments),
            variables: pointers(&self.variables),
            filter: calls::filter(),
            signal_mask: block_signals(),
            is_traced: io::pipe()?,
            error: AtomicI32::new(0),
        });
        let mut stack = Box::new_uninit_slice(STACK_BYTES / size_of::<u128>());
        let top = stack.as_mut_ptr_range().end.cast();
        let argument = ptr::from_ref(&*shared).cast_mut().cast();
        // SAFETY: the stack and the shared data are on the heap, and `Child` keeps both for as long as the child uses them.
        let pid = unsafe { libc::clone(run_child, top, libc::CLONE_VM | libc::SIGCHLD, argument) };
        check(pid.into())?;
        // SAFETY: seizing takes numbers alone.
        let seized =
            unsafe { libc::ptrace(libc::PTRACE_SEIZE, pid, 0usize, TRACE_OPTIONS as usize) };
        if let Err(error) = check(seized).and_then(|()| (&shared.is_traced.1).write_all(&[0])) {
            // SAFETY: the process is our child, and it is gone before its stack is freed.
            unsafe {
                libc::kill(pid, libc::SIGKILL);
                libc::waitpid(pid, ptr::null_mut(), 0);
            }
            return Err(error);
        }
        Ok(Child {
            pid,
            shared,
            _stack: stack,
        })
    }
}

impl Child<'_> {
    /// Why it ended before its exec.
    pub fn error(&self) -> io::Error {
        match self.shared.error.load(SeqCst) {
            0 => io::Error::other("the process was killed"),
            number => io::Error::from_raw_os_error(number),
        }
    }
}

fn check(returned: libc::c_long) -> io::Result<()> {
    match returned {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Keeps our handlers from running in the child. Returns the mask that this thread had.
fn block_signals() -> libc::sigset_t {
    // SAFETY: all zeros are a valid set, and both pointers are to live sets.
    unsafe {
        let mut all = std::mem::zeroed();
        let mut former = std::mem::zeroed();
        libc::sigfillset(&raw mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const all, &raw mut former);
        former
    }
}

extern "C" fn run_child(shared: *mut c_void) -> c_int {
    // SAFETY: `spawn` passes its `Shared`, which lives until this process has made its exec or has ended.
    let shared = unsafe { &*shared.cast::<Shared>() };
    if let Err(error) = shared.exec() {
        shared
            .error
            .store(error.raw_os_error().unwrap_or_default(), SeqCst);
    }
    libc::EXIT_FAILURE
}

impl Shared<'_> {
    /// Runs in the child, and returns only with an error.
    fn exec(&self) -> io::Result<()> {
        let (reader, writer) = &self.is_traced;
        let mut byte = 0u8;
        // SAFETY: each pointer is to data that `self` or this frame holds, and each list of strings ends with a null.
        // `close` and `read` go through `syscall`, as their wrappers would touch the state of the parent's thread.
        unsafe {
            // If the parent is killed, the pipe then ends and so does the wait.
            libc::syscall(libc::SYS_close, writer.as_raw_fd());
            if libc::syscall(libc::SYS_read, reader.as_raw_fd(), &raw mut byte, 1usize) != 1 {
                return Err(io::ErrorKind::BrokenPipe.into());
            }
            check(libc::setpgid(0, 0).into())?;
            for (stream, number) in self.plan.streams.iter().zip(0..) {
                check(libc::dup2(stream.as_raw_fd(), number).into())?;
            }
            check(libc::chdir(self.plan.folder.as_ptr()).into())?;
            self.install_filter()?;
            self.restore_signals();
            let program = self.plan.program.as_ptr();
            check(libc::execve(program, self.arguments.as_ptr(), self.variables.as_ptr()).into())
        }
    }

    fn install_filter(&self) -> io::Result<()> {
        let program = libc::sock_fprog {
            len: self.filter.len() as u16,
            filter: self.filter.as_ptr().cast_mut(),
        };
        // SAFETY: the kernel only reads the program, which outlives the calls.
        let install = || unsafe {
            // Without this flag, older kernels slow a filtered process down to guard it against speculation.
            let flags = libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
            let installed = libc::syscall(
                libc::SYS_seccomp,
                libc::SECCOMP_SET_MODE_FILTER,
                flags,
                &raw const program,
            );
            let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
            check(installed).or_else(|_| {
                check(libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program).into())
            })
        };
        // Anybody but root must first give up gaining privileges.
        install().or_else(|_| {
            // SAFETY: this request takes numbers alone.
            unsafe { libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1usize, 0usize, 0usize, 0usize) };
            install()
        })
    }

    /// Gives the signals the state that the standard library gives a new process.
    fn restore_signals(&self) {
        // SAFETY: all zeros are a valid `sigaction`, namely the default one. The child has its own table of handlers.
        unsafe {
            let default: libc::sigaction = std::mem::zeroed();
            for signal in 1..FIRST_REAL_TIME_SIGNAL {
                let mut present = default;
                libc::sigaction(signal, ptr::null(), &raw mut present);
                let is_handled = ![libc::SIG_DFL, libc::SIG_IGN].contains(&present.sa_sigaction);
                if is_handled || signal == libc::SIGPIPE {
                    libc::sigaction(signal, &raw const default, ptr::null_mut());
                }
            }
            libc::sigprocmask(
                libc::SIG_SETMASK,
                &raw const self.signal_mask,
                ptr::null_mut(),
            );
        }
    }
}
