//! The CSV, the progress and the summary.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::fd::FromRawFd;
use std::os::unix::fs::symlink;
use std::process::Stdio;
use std::ptr::null_mut;

use nix::libc;

use super::{FRONT, JOURNAL, SPEC, Study};
use crate::common::{Table, wait_until};

#[test]
fn the_front_is_exactly_the_feasible_undominated_results_in_order() {
    let study = Study::new();
    study.change("name = \"f1\"", "name = 'f1'\ngoal = 'maximize'").change("\"f2\"", "'g'");
    study.declare("[[constraints]]\nname = 'f2'\nlower = 0.1\nupper = 0.9\n");
    study.declare("[[constraints]]\nname = 'g'\nupper = 1.2\n");
    study.go("--max-evaluations 40 --workers 2").exits(0);

    let row = |record: &serde_json::Value| {
        let outputs = &record["outputs"];
        [&record["id"], &record["variables"]["x"], &outputs["f1"], &outputs["g"], &outputs["f2"]]
            .map(|number| number.as_f64().unwrap())
    };
    let mut feasible: Vec<_> = study.results().iter().map(row).collect();
    feasible.retain(|&[.., g, f2]| (0.1..=0.9).contains(&f2) && g <= 1.2);
    assert!((2..40).contains(&feasible.len()));
    let beats = |a: &[f64; 5], b: &[f64; 5]| a[2] >= b[2] && a[3] <= b[3] && a[2..4] != b[2..4];
    let mut expected = feasible.clone();
    expected.retain(|row| !feasible.iter().any(|other| beats(other, row)));
    expected.sort_by(|a, b| (a[2], a[0]).partial_cmp(&(b[2], b[0])).unwrap());

    let front = study.csv(FRONT);
    assert_eq!(front.header, ["id", "x", "y", "f1", "g", "f2"]);
    for (index, name) in ["id", "x", "f1", "g", "f2"].into_iter().enumerate() {
        assert_eq!(front.numbers(name), expected.iter().map(|row| row[index]).collect::<Vec<_>>());
    }
}

#[test]
fn numbers_keep_their_bits_and_text_stays_text() {
    let study = Study::new();
    let reply = r#"{"f1": 0.30000000000000004, "f2": 5e-324, "note": "a, \"b\"\nc", "=sum": "=HYPERLINK(1)", "flag": "-O2", "ok": true}"#;
    study.write("reply.json", reply);
    study.hook("cat reply.json; exit").go("--max-evaluations 1").exits(0);
    let first = study.read(FRONT);
    let front = Table::parse(&first);
    assert_eq!(front.header[5..], ["note", "'=sum", "flag", "ok"]);
    let cells = ["0.30000000000000004", "5e-324", "a, \"b\"\nc", "'=HYPERLINK(1)", "-O2", "true"];
    assert_eq!(front.rows[0][3..], cells);

    // Through the journal, and through `start_from`, they come back the same.
    std::fs::remove_file(study.path(FRONT)).unwrap();
    study.go("--max-evaluations 1").exits(0);
    assert_eq!(study.read(FRONT), first);
    study.set("optimizer", &format!("start_from = '{FRONT}'"));
    study.hook("echo '[9, 9]'; exit").go("--fresh --max-evaluations 1").exits(0);
    assert_eq!(study.read(FRONT), first);
}

#[test]
fn the_front_and_the_log_are_kept_current_while_the_run_goes() {
    let study = Study::new();
    let run = study.begin_until(6, "");
    wait_until("the front has rows", || study.lines(FRONT).len() > 1);
    wait_until("a line of progress", || run.stderr().contains("] 5/20 evaluations, front "));
    assert!(!run.stderr().contains(['\r', '\u{1b}']));
}

#[test]
fn a_terminal_gets_a_bar() {
    let (mut screen, mut terminal) = (0, 0);
    let mut size = libc::winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are valid or null, and the call gives us two descriptors to own.
    let (screen, terminal) = unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut terminal, null_mut(), null_mut(), &raw mut size),
            0
        );
        (File::from_raw_fd(screen), File::from_raw_fd(terminal))
    };
    let study = Study::new();
    study.hook("[ $id = 2 ] && exit 1; [ $id = 6 ] && hold");
    let mut command = study.command(&["run", "s.toml"]);
    command.env("TERM", "xterm").env_remove("NO_COLOR").stderr(terminal);
    let mut run = command.spawn().unwrap();
    drop(command);
    let redraws = BufReader::new(screen).split(b'\r').map_while(Result::ok);
    let mut redraws = redraws.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let bar = redraws.find(|line| line.contains("5/20 evaluations")).unwrap();
    study.write("go", "");
    assert!(redraws.any(|line| line.contains("the budget is spent")));
    assert!(run.wait().unwrap().success());
    assert!(
        ["█", ", front ", ", 1 failed, ", " left"].iter().all(|part| bar.contains(part)),
        "{bar}"
    );
}

#[test]
fn with_nothing_feasible_the_nearest_misses_are_shown() {
    let study = Study::new();
    study.declare("[[constraints]]\nname = 'g'\nupper = -1\n");
    let ran = study.go("--quiet").exits(4).says("No feasible point").says("g (at most -1.0)");
    assert_eq!(study.read(FRONT), "id,x,y,f1,f2,g\n");
    let g = |record: &serde_json::Value| record["outputs"]["g"].as_f64().unwrap();
    let best = study.results().into_iter().min_by(|a, b| g(a).total_cmp(&g(b))).unwrap();
    let ids = ran.stderr.lines().find(|line| line.starts_with("id ")).unwrap();
    assert_eq!(ids.split_whitespace().nth(1).unwrap(), best["id"].to_string());
}

#[test]
fn the_summary_is_words_on_stderr_and_json_on_stdout() {
    let study = Study::new();
    let ran = study.go("--max-evaluations 3").exits(0).says("the budget is spent").says(FRONT);
    assert_eq!(ran.stdout, "");
    let ran = study.go("--max-evaluations 5 --quiet --json").exits(0);
    assert_eq!(ran.stderr, "");
    let summary = ran.json();
    assert_eq!(summary["stop"], "budget");
    assert_eq!((&summary["evaluations"], &summary["new_evaluations"]), (&5.into(), &2.into()));
    assert_eq!(summary["front_size"], study.csv(FRONT).rows.len());
}

#[test]
fn a_run_outlives_the_readers_of_its_messages() {
    let study = Study::new();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    let mut command = study.command(&["run", "s.toml", "--json"]);
    assert!(command.stdout(closed()).stderr(closed()).status().unwrap().success());
    study.assert_paid_once_for(20);
}

#[test]
fn the_output_never_overwrites_the_study() {
    let study = Study::new();
    symlink("s.toml", study.path("link.csv")).unwrap();
    let cases = [
        ("./s.toml", "it is the spec"),
        ("link.csv", "it is the spec"),
        ("sim.sh", "one of the simulator's files"),
        (JOURNAL, "part of the cache"),
        (".", "it is a folder"),
        ("none/front.csv", "its folder does not exist"),
    ];
    for (output, message) in cases {
        study.go(&format!("--output {output}")).exits(2).says(message);
    }
    assert!(study.calls().is_empty() && study.read("s.toml") == SPEC);
}

#[test]
fn the_output_may_be_a_link_or_a_stream() {
    let study = Study::new();
    study.write("real.csv", "");
    symlink("real.csv", study.path("link.csv")).unwrap();
    let printed = study.go("--output /dev/stdout").exits(0).stdout;
    study.go("--output link.csv").exits(0);
    assert!(study.path("link.csv").is_symlink());
    assert_eq!(study.read("real.csv"), printed);
}
