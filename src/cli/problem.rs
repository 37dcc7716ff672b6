//! `frontseek problem`.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::process::ExitCode;

use serde::Deserialize;
use serde_json::json;

use crate::benchmark::Problem;
use crate::error::{Error, Result};

/// Far above any real request, yet a wrong input without line ends cannot fill the memory.
const MAX_REQUEST_BYTES: u64 = 1 << 24;

#[derive(clap::Args)]
pub struct Args {
    /// The test problem
    #[arg(ignore_case = true)]
    name: Problem,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Request {
    x: Vec<f64>,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let (mut stdin, mut stdout) = (io::stdin().lock(), io::stdout().lock());
    for number in 1_u64.. {
        let mut line = Vec::new();
        let read = stdin.by_ref().take(MAX_REQUEST_BYTES).read_until(b'\n', &mut line);
        if read.map_err(|cause| Error::Tool(format!("cannot read stdin: {cause}")))? == 0 {
            break;
        }
        if line.trim_ascii().is_empty() {
            continue;
        }
        let request: Request = serde_json::from_slice(&line).map_err(|cause| {
            Error::Input(format!(
                "request {number} on stdin is not understood: {cause}\n\
                 Send one line for each point, with numbers only, as in {{\"x\": [0.25, 0, 0]}}."
            ))
        })?;
        let reply = match args.name.check(&request.x) {
            Ok(()) => json!({ "objectives": args.name.evaluate(&request.x) }),
            Err(why) => json!({ "error": why }),
        };
        match writeln!(stdout, "{reply}").and_then(|()| stdout.flush()) {
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => break,
            done => done.map_err(|cause| Error::Tool(format!("cannot write stdout: {cause}")))?,
        }
    }
    Ok(ExitCode::SUCCESS)
}
