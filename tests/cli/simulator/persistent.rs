//! One process for many points.

use std::collections::HashSet;

use super::study::{COUNT, GOOD, REPLY, is_alive, study};
use crate::common::Folder;

/// A program that notes its pid in `starts`, and runs `each` for request number `$n`.
fn server(settings: &str, each: &str) -> Folder {
    let script = format!("echo $$ >> starts\nwhile read -r request; do\n{COUNT}\n{each}\ndone");
    study(&format!("persistent = true\n{settings}"), &(script + "\necho >> farewells"))
}

/// Shell code that sets `x` from the request.
const READ_X: &str = r#"x=${request#*[}; x=${x%%]*}"#;

#[track_caller]
fn assert_each_reply_went_to_its_point(folder: &Folder, count: usize) {
    assert_eq!(folder.results().len(), count);
    for result in folder.results() {
        assert_eq!(result["outputs"]["f"].as_f64(), result["variables"]["x"].as_f64(), "{result}");
    }
}

#[test]
fn each_worker_keeps_its_process_and_lets_it_finish() {
    let each = format!(r#"{READ_X}; echo "mesh [8, 9]"; echo "[$x, $FRONTSEEK_WORKER]""#);
    let folder = server("workers = 3\ngrace = 60", &each);
    folder.spend(30).exits(0);
    assert_each_reply_went_to_its_point(&folder, 30);
    let workers: HashSet<_> = folder.results().iter().map(|r| r["outputs"]["g"].clone()).collect();
    assert_eq!(workers, [0.0, 1.0, 2.0].map(Into::into).into());
    assert_eq!((folder.lines("starts").len(), folder.lines("farewells").len()), (3, 3));
}

#[test]
fn each_point_has_its_own_log_without_the_reply() {
    let folder = server("", &format!("test $n = 2 && echo hello && echo warning >&2\n{REPLY}"));
    folder.spend(3).exits(0);
    let id = &folder.results()[1]["id"];
    assert_eq!(folder.list("s.run/logs"), [format!("{id}.err"), format!("{id}.out")]);
    assert_eq!(folder.read(&format!("s.run/logs/{id}.out")), "hello\n");
}

#[test]
fn a_process_that_dies_or_hangs_is_replaced() {
    let each = format!(
        "case $n in 2) echo crashed >&2; exit 3;; 4) sleep 600;; 5) echo '[NaN, 2]';; *) {REPLY};; esac"
    );
    let folder = server("timeout = 3", &each);
    folder.spend(6).exits(0);
    let expected =
        [GOOD, "exit code 3", GOOD, "timed out after 3s", "`f` is not finite: NaN", GOOD];
    assert_eq!(folder.outcomes(), expected);
    assert_eq!(folder.results()[1]["failure"]["stderr"], "crashed");
    assert_eq!(folder.lines("starts").len(), 3);
    assert!(!folder.lines("starts").iter().any(|pid| is_alive(pid)));
}

#[test]
fn a_death_after_the_reply_is_not_blamed_on_the_next_point() {
    let folder = server("", &format!(r#"{READ_X}; echo "[$x, 0]"; sleep 0.1; exit 1"#));
    folder.spend(4).exits(0);
    assert_each_reply_went_to_its_point(&folder, 4);
}

#[test]
fn progress_that_resembles_a_reply_is_not_taken_for_one() {
    let each = format!(r#"{READ_X}; echo '{{"step": 1, "f": 9}}'; sleep 0.4; echo "[$x, 0]""#);
    let folder = server("", &each);
    folder.spend(3).exits(0);
    assert_each_reply_went_to_its_point(&folder, 3);
}

#[test]
fn a_flawed_or_unfinished_reply_does_not_hang_the_run() {
    let each = r#"case $n in
        2) echo '{"f": 1}';;
        3) printf '{\n "f": 1,\n "g": 2\n}\n';;
        *) printf '{"f": 1, "g": 2}';;
    esac"#;
    let folder = server("", each);
    folder.spend(4).exits(0);
    let (missing, spread) =
        ("`g` is missing from the reply", "a persistent program must reply on one line");
    assert_eq!(folder.outcomes(), [GOOD, missing, spread, GOOD]);
}

#[test]
fn plain_numbers_can_be_persistent_too() {
    let folder = server("protocol = 'numbers'", r#"echo solving; echo "$request 0""#);
    folder.spend(5).exits(0);
    assert_each_reply_went_to_its_point(&folder, 5);
    assert_eq!(folder.lines("starts").len(), 1);
}

#[test]
fn a_process_that_ignores_the_end_of_its_input_is_ended() {
    let script = format!("echo $$ > pid; trap '' TERM; read -r request; {REPLY}; sleep 600");
    let folder = study("persistent = true\ngrace = 0.1", &script);
    folder.spend(1).exits(0);
    assert!(!is_alive(&folder.lines("pid")[0]));
}
