//! Why a toolchain could not be had.

use std::path::PathBuf;

use crate::description::Compiler;
use crate::syntax::{Diagnostic, ReadError};

/// A toolchain that could not be found, asked or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ToolchainError {
    /// A file or folder could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A file, or a program's answer, is malformed.
    #[error(transparent)]
    Syntax(#[from] Diagnostic),
    /// There is no built-in table for a compiler.
    #[error("{compiler} is not built in; {}", advice(nearest))]
    UnknownCompiler {
        /// The compiler that was asked for.
        compiler: Compiler,
        /// The closest built-in release of its series, or else those on either side of it. Empty
        /// if it is not a GHC.
        nearest: Vec<Compiler>,
    },
    /// There is no such program.
    #[error("cannot find the program {}", .0.display())]
    ProgramNotFound(PathBuf),
    /// A compiler has no `ghc-pkg` of its own version.
    #[error("cannot find the ghc-pkg of {compiler}, beside {} or on the PATH", program.display())]
    NoGhcPkg {
        /// What the compiler says it is.
        compiler: Compiler,
        /// Its file.
        program: PathBuf,
    },
    /// A program did not start, failed, hung or printed too much.
    #[error("`{command}` {problem}")]
    Program {
        /// The command line.
        command: String,
        /// What became of it.
        problem: String,
    },
    /// The [`Stop`](crate::request::Stop) came due first.
    #[error("stopped while waiting for the compiler")]
    Stopped,
}

fn advice(nearest: &[Compiler]) -> String {
    if nearest.is_empty() {
        return "only GHC is, so list its packages with --installed".to_owned();
    }
    let nearest = nearest.iter().map(Compiler::to_string).collect::<Vec<_>>().join(" or ");
    format!(
        "use the nearest, {nearest}, or give the compiler itself with --with-compiler \
         or a recording of it with --toolchain"
    )
}
