//! What can be asked of, and done to, one traced thread.

use super::calls::PathArgument;
use libc::{c_int, c_void};
use std::ffi::{CString, OsString};
use std::fs;
use std::io::{self, Read};
use std::mem::MaybeUninit;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Most paths are shorter. A read that ends at a multiple of this stays within one page of memory.
const PIECE_BYTES: u64 = 256;
/// The start of a command line shows its script, and that of a status file the ids.
const START_BYTES: usize = 2048;

/// A thread, by its id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tracee(pub c_int);

/// A stop or the end of a thread.
pub struct Change {
    pub tracee: Tracee,
    /// As `wait` gives it.
    pub status: c_int,
    /// The processor time of its process and of that one's children.
    pub cpu: Duration,
}

/// How a stopped thread goes on.
#[derive(Clone, Copy)]
pub enum Resume {
    /// Until the filter or an event stops it.
    Freely,
    /// Until its next system call.
    CallByCall,
    /// It stays stopped until it gets SIGCONT.
    WhenContinued,
}

/// Waits for the next change of a thread that the calling thread traces. `None` once there is no such thread.
pub fn next_change() -> Option<Change> {
    let mut status = 0;
    // SAFETY: all zeros are a valid `rusage`, and both pointers are to this frame.
    let (id, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        let options = libc::__WALL | libc::__WNOTHREAD;
        (
            libc::wait4(-1, &raw mut status, options, &raw mut usage),
            usage,
        )
    };
    let duration = |time: libc::timeval| {
        Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
    };
    (id > 0).then(|| Change {
        tracee: Tracee(id),
        status,
        cpu: duration(usage.ru_utime) + duration(usage.ru_stime),
    })
}

impl Tracee {
    /// Delivers the signal, unless it is 0. A thread that has been killed meanwhile reports its end next.
    pub fn resume(self, how: Resume, signal: c_int) {
        let request = match how {
            Resume::Freely => libc::PTRACE_CONT,
            Resume::CallByCall => libc::PTRACE_SYSCALL,
            Resume::WhenContinued => libc::PTRACE_LISTEN,
        };
        // SAFETY: these requests take numbers alone.
        unsafe { libc::ptrace(request, self.0, 0usize, signal as usize) };
    }

    pub fn kill(self) {
        // SAFETY: the call takes numbers alone.
        unsafe { libc::kill(self.0, libc::SIGKILL) };
    }

    /// At a fork, the new thread.
    pub fn child(self) -> Option<Self> {
        let mut id: libc::c_ulong = 0;
        // SAFETY: the kernel writes one `c_ulong`.
        let result = unsafe { libc::ptrace(libc::PTRACE_GETEVENTMSG, self.0, 0usize, &raw mut id) };
        (result == 0).then_some(Self(id as c_int))
    }

    pub fn registers(self) -> Option<libc::user_regs_struct> {
        let mut registers = MaybeUninit::<libc::user_regs_struct>::zeroed();
        let mut buffer = libc::iovec {
            iov_base: registers.as_mut_ptr().cast(),
            iov_len: size_of_val(&registers),
        };
        // SAFETY: the kernel writes at most `iov_len` bytes, and any bytes are valid registers.
        unsafe {
            let result = libc::ptrace(
                libc::PTRACE_GETREGSET,
                self.0,
                libc::NT_PRSTATUS as usize,
                &raw mut buffer,
            );
            let is_whole = result == 0 && buffer.iov_len == size_of_val(&registers);
            is_whole.then(|| registers.assume_init())
        }
    }

    fn read(self, address: u64, bytes: &mut [u8]) -> io::Result<()> {
        let own = libc::iovec {
            iov_base: bytes.as_mut_ptr().cast(),
            iov_len: bytes.len(),
        };
        let other = libc::iovec {
            iov_base: address as *mut c_void,
            iov_len: bytes.len(),
        };
        // SAFETY: the kernel writes only into `bytes`, and checks the other process's address itself.
        match unsafe { libc::process_vm_readv(self.0, &raw const own, 1, &raw const other, 1, 0) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    pub fn number_at(self, address: u64) -> io::Result<u64> {
        let mut bytes = [0; size_of::<u64>()];
        self.read(address, &mut bytes)?;
        Ok(u64::from_ne_bytes(bytes))
    }

    fn text_at(self, mut address: u64) -> io::Result<OsString> {
        let mut text = Vec::new();
        let mut buffer = [0; PIECE_BYTES as usize];
        while text.len() < libc::PATH_MAX as usize {
            let piece = &mut buffer[(address % PIECE_BYTES) as usize..];
            self.read(address, piece)?;
            let end = piece.iter().position(|&byte| byte == 0);
            text.extend(&piece[..end.unwrap_or(piece.len())]);
            if end.is_some() {
                break;
            }
            address += piece.len() as u64;
        }
        Ok(OsString::from_vec(text))
    }

    /// The absolute path that a system call names.
    pub fn path(self, place: PathArgument, arguments: [u64; 4]) -> io::Result<PathBuf> {
        let path = PathBuf::from(self.text_at(arguments[place.path])?);
        if path.as_os_str().is_empty() {
            return Err(io::ErrorKind::NotFound.into());
        }
        match place.folder.map(|index| arguments[index] as c_int) {
            None | Some(libc::AT_FDCWD) => self.absolute(&path),
            Some(_) if path.is_absolute() => Ok(path),
            Some(descriptor) => Ok(self.file_of(descriptor)?.join(path)),
        }
    }

    pub fn absolute(self, path: &Path) -> io::Result<PathBuf> {
        match path.is_absolute() {
            true => Ok(path.to_owned()),
            false => Ok(fs::read_link(self.entry("cwd"))?.join(path)),
        }
    }

    fn entry(self, name: &str) -> String {
        format!("/proc/{}/{name}", self.0)
    }

    fn start_of(self, entry: &str) -> Vec<u8> {
        let mut bytes = vec![0; START_BYTES];
        let length = fs::File::open(self.entry(entry)).and_then(|mut file| file.read(&mut bytes));
        bytes.truncate(length.unwrap_or(0));
        bytes
    }

    pub fn file_of(self, descriptor: c_int) -> io::Result<PathBuf> {
        fs::read_link(self.entry(&format!("fd/{descriptor}")))
    }

    pub fn executable(self) -> io::Result<PathBuf> {
        fs::read_link(self.entry("exe"))
    }

    /// The first words of its command line.
    pub fn arguments(self) -> Vec<OsString> {
        let line = self.start_of("cmdline");
        let words = line
            .strip_suffix(&[0])
            .unwrap_or(&line)
            .split(|&byte| byte == 0);
        words
            .map(|word| OsString::from_vec(word.to_vec()))
            .collect()
    }

    /// The start of the name of the file that it executed, which is the script if that has a `#!`.
    pub fn short_name(self) -> Vec<u8> {
        self.start_of("comm").trim_ascii_end().to_vec()
    }

    /// The id of its process, and that of the parent process.
    pub fn process_and_parent(self) -> Option<(c_int, c_int)> {
        let status = self.start_of("status");
        let status = String::from_utf8_lossy(&status);
        let id = |key: &str| {
            status
                .lines()
                .find_map(|line| line.strip_prefix(key)?.trim().parse().ok())
        };
        id("Tgid:").zip(id("PPid:"))
    }
}

/// Whether a program gains privileges when it starts, which it does not under observation.
pub fn gains_privileges(program: &Path) -> bool {
    let user = rustix::process::geteuid().as_raw();
    let group = rustix::process::getegid().as_raw();
    let changes_identity = |file: fs::Metadata| {
        file.mode() & libc::S_ISUID != 0 && file.uid() != user
            || file.mode() & libc::S_ISGID != 0 && file.gid() != group
    };
    let has_capabilities = |path: CString| {
        // SAFETY: both strings end with a zero, and a size of 0 only asks for the attribute's length.
        unsafe {
            libc::getxattr(
                path.as_ptr(),
                c"security.capability".as_ptr(),
                std::ptr::null_mut(),
                0,
            ) > 0
        }
    };
    user != 0
        && (program.metadata().is_ok_and(changes_identity)
            || CString::new(program.as_os_str().as_bytes()).is_ok_and(has_capabilities))
}
