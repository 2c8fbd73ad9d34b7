//! Reading and writing whole files, with errors that name them.

use std::io::Write;
use std::path::Path;
use std::string::{String, ToString};
use std::vec::Vec;

use tempfile::NamedTempFile;

use crate::error::Error;

pub(crate) fn io_error(path: &Path, error: &std::io::Error) -> Error {
    Error::Io { path: path.into(), kind: error.kind(), problem: error.to_string() }
}

pub(crate) fn format_error(path: &Path, problem: impl ToString) -> Error {
    let problem: String = problem.to_string().lines().next().unwrap_or_default().into();
    Error::Malformed { path: path.into(), problem }
}

/// Reads a file, unless it is empty or longer than `max_length` bytes.
pub(crate) fn read(path: &Path, max_length: u64) -> Result<Vec<u8>, Error> {
    let length = std::fs::metadata(path).map_err(|error| io_error(path, &error))?.len();
    if length > max_length {
        return Err(format_error(
            path,
            format_args!("the file has {length} bytes, but the limit for its kind is {max_length}"),
        ));
    }
    let bytes = std::fs::read(path).map_err(|error| io_error(path, &error))?;
    if bytes.is_empty() { Err(format_error(path, "the file is empty")) } else { Ok(bytes) }
}

/// Writes every file in full beside its place before any of them replaces what is there.
pub(crate) fn write_whole(files: &[(&Path, &[u8])]) -> Result<(), Error> {
    let staged = files
        .iter()
        .map(|&(path, bytes)| stage(path, bytes).map_err(|error| io_error(path, &error)));
    for (file, (path, _)) in staged.collect::<Result<Vec<_>, _>>()?.into_iter().zip(files) {
        file.persist(path).map_err(|failure| io_error(path, &failure.error))?;
    }
    Ok(())
}

fn stage(path: &Path, bytes: &[u8]) -> std::io::Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Made by `File`, so that it has ordinary permissions rather than a temporary file's.
    let mut file = tempfile::Builder::new()
        .make_in(folder.unwrap_or(Path::new(".")), |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}
