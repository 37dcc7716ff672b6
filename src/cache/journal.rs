//! The journal as the one run that holds the folder writes it.

use std::fs::{self, File};
use std::io::{self, BufReader, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::line::{self, Ending};
use super::lock::Lock;
use super::record::{FORMAT, Record};
use super::{JOURNAL, Study};
use crate::error::{Error, Result};
use crate::file;
use crate::spec::Spec;

/// An open, locked journal, and the study that its records add up to.
pub struct Journal {
    study: Study,
    path: PathBuf,
    /// Declared first, so that the owner file goes before the kernel's lock does.
    lock: Lock,
    file: File,
    length: u64,
    unwritten: Vec<u8>,
    is_synced: bool,
}

impl Journal {
    /// Takes the folder, making it if need be, and cuts off a torn last record.
    pub fn open(spec: &Spec) -> Result<Self> {
        let (run_dir, path) = (&spec.run_dir, spec.run_dir.join(JOURNAL));
        fs::create_dir_all(run_dir).map_err(|cause| Error::file("create", run_dir, cause))?;
        let (file, lock) = hold(run_dir)?;
        let (study, ending) = read(spec, &file)?;
        let mended = mend(&file, &ending).and_then(|()| file.metadata());
        let length = mended.map_err(|cause| Error::file("write", &path, cause))?.len();
        let unwritten = Vec::new();
        let mut journal = Self { study, path, lock, file, length, unwritten, is_synced: false };
        if journal.study.format.is_none() {
            journal.record(Record::Journal { format: FORMAT });
            // A new file's name is only safe once its folder is synced, where that can be done.
            for folder in [run_dir, file::folder_of(run_dir)] {
                let _ = File::open(folder).and_then(|folder| folder.sync_all());
            }
        }
        Ok(journal)
    }

    pub fn study(&self) -> &Study {
        &self.study
    }

    pub fn has_kernel_lock(&self) -> bool {
        self.lock.locks_work
    }

    /// Adds a record to the study. Nothing outside this process may depend on it before `sync`.
    pub fn record(&mut self, record: Record) {
        line::encode(&record, &mut self.unwritten);
        self.study.apply(record);
    }

    /// Makes the records safe from a kill.
    pub fn write(&mut self) -> Result<()> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let found = self.file.metadata().map_err(|cause| self.cannot_write(cause))?;
        if found.nlink() == 0 || found.len() != self.length {
            return Err(self.cannot_write("another program has changed or removed it"));
        }
        self.is_synced = false;
        self.file.write_all(&self.unwritten).map_err(|cause| self.cannot_write(cause))?;
        self.length += self.unwritten.len() as u64;
        self.unwritten.clear();
        Ok(())
    }

    /// Makes the records safe from a crash of the machine too.
    pub fn sync(&mut self) -> Result<()> {
        self.write()?;
        if !self.is_synced {
            self.file.sync_data().map_err(|cause| self.cannot_write(cause))?;
            self.is_synced = true;
        }
        Ok(())
    }

    fn cannot_write(&self, cause: impl std::fmt::Display) -> Error {
        Error::file("write", &self.path, cause)
    }
}

/// Opens and locks a folder's journal without reading it.
pub(super) fn hold(run_dir: &Path) -> Result<(File, Lock)> {
    let path = run_dir.join(JOURNAL);
    let file = File::options().read(true).append(true).create(true).open(&path);
    let file = file.map_err(|cause| Error::file("open", &path, cause))?;
    let lock = Lock::take(run_dir, &file)?;
    Ok((file, lock))
}

pub(super) fn read(spec: &Spec, file: &File) -> Result<(Study, Ending)> {
    let path = spec.run_dir.join(JOURNAL);
    let mut study = Study::new(spec.problem.clone());
    let ending = line::scan(BufReader::with_capacity(1 << 16, file), |entry| study.take_in(entry));
    let ending = ending.map_err(|cause| Error::file("read", &path, cause))?;
    match study.format {
        Some(format) if format > FORMAT => Err(Error::Input(format!(
            "{} has format {format}, from a newer frontseek; this one reads up to {FORMAT}. \
             Upgrade, or use another --run-dir",
            path.display()
        ))),
        _ => Ok((study, ending)),
    }
}

fn mend(file: &File, ending: &Ending) -> io::Result<()> {
    if file.metadata()?.len() > ending.length {
        file.set_len(ending.length)?;
    }
    if ending.lacks_line_break {
        file.write_all_at(b"\n", ending.length)?;
    }
    Ok(())
}
