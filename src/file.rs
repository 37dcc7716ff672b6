//! Files that a reader, or a kill, never finds half written.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::error::{Error, Result};

/// Replaces a file in one step, keeping its permissions and any link to it. A device or a pipe
/// is written to instead.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let done = if is_stream(path) {
        File::options().append(true).open(path).and_then(|mut stream| stream.write_all(content))
    } else {
        rename_over(&fs::canonicalize(path).unwrap_or_else(|_| path.into()), content)
    };
    match done {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::file("write", path, cause))
        }
        _ => Ok(()),
    }
}

/// Whether writing twice would append rather than replace, as with `/dev/stdout`.
pub fn is_stream(path: &Path) -> bool {
    // These name an open descriptor, even when the shell has pointed it at a plain file.
    let descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    descriptor.iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Whether both paths lead to one existing file.
pub fn is_same(a: &Path, b: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
    identity(a).is_some() && identity(a) == identity(b)
}

/// The folder that holds a path, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn rename_over(path: &Path, content: &[u8]) -> io::Result<()> {
    // A fixed name, so that kills do not leave a growing litter.
    let mut name = OsString::from(".");
    name.push(path.file_name().unwrap_or_default());
    name.push(".tmp");
    let draft = path.with_file_name(name);
    let _ = fs::remove_file(&draft);
    let written = File::create_new(&draft).and_then(|mut file| {
        if let Ok(old) = fs::metadata(path) {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(old.permissions());
        }
        file.write_all(content)?;
        file.sync_data()?;
        fs::rename(&draft, path)
    });
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}
