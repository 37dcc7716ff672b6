//! A folder for each evaluation: what goes in, what is read from it, and what is kept.

use super::study::{COUNT, REPLY, study};
use crate::common::Folder;

#[test]
fn each_evaluation_gets_a_fresh_folder_with_its_files() {
    let settings = "command = 'sh sim.sh deck.inp --table=table.txt'\nworkers = 3\nkeep = 'all'\n\
        templates = ['in/deck.inp.tmpl']\ncopy = ['case']\nlink = ['mesh.bin']\n\
        outputs = { f = { file = 'case/out.txt', pattern = 'x =' }, g = 'G' }";
    let script = r#"set -e; test ! -e case/out.txt; test -L mesh.bin
        cp "$1" case/out.txt; echo changed >> case/sub/data; cat "${2#--table=}" mesh.bin"#;
    let folder = study(settings, script);
    folder.write("in/deck.inp.tmpl", b"caf\xe9 {R1} ${x}\r\nx = {x}\r\n").write("table.txt", "G ");
    folder.write("mesh.bin", "7").write("case/sub/data", "own").write("case/out.txt", "x = 9");
    folder.spend(6).exits(0);

    assert_eq!(folder.list("s.run/work").len(), 6);
    for result in folder.results() {
        assert_eq!(result["outputs"]["f"].as_f64(), result["variables"]["x"].as_f64());
        assert_eq!(result["outputs"]["g"], 7.0);
        let deck = std::fs::read(folder.path(&format!("s.run/work/{}/deck.inp", result["id"])));
        assert!(deck.unwrap().starts_with(b"caf\xe9 {R1} ${x}\r\nx = "));
    }
    assert_eq!(folder.read("case/sub/data"), "own");
}

#[test]
fn a_template_may_be_the_program_or_replace_a_copied_file() {
    let settings = "command = './go'\ncopy = ['case']\nreply_file = 'reply.json'\n\
        templates = { go = 'sim.sh', 'case/value' = 'case/value' }";
    let folder = study(settings, r#"echo [8, 9]; echo "[{x}, $(cat case/value)]" > reply.json"#);
    folder.write("case/value", "{x:.1f}5").spend(1).exits(0);
    assert_eq!(folder.outcomes(), ["f=0.25 g=0.25"]);
    assert_eq!(folder.read("case/value"), "{x:.1f}5");
}

#[test]
fn a_retry_finds_nothing_of_the_attempt_before() {
    let script = format!("{COUNT}\ncase $n in 1) {REPLY} > out;; 2) {REPLY} > out; exit 1;; esac");
    let folder = study("reply_file = 'out'\nretries = 1", &script);
    folder.spend(2).exits(0);
    assert_eq!(folder.outcomes().last().unwrap(), "the program did not write out");
}

#[test]
fn the_keep_policy_decides_which_folders_stay() {
    for (keep, kept) in [("", &[1][..]), ("keep = 'all'", &[0, 1, 2]), ("keep = 'none'", &[])] {
        let script = format!("{COUNT}\ntouch scratch; test $n != 2 && {REPLY}");
        let folder = study(&format!("workdir = true\n{keep}"), &script);
        folder.spend(3).exits(0);
        let ids: Vec<_> = kept.iter().map(|&at| folder.results()[at]["id"].to_string()).collect();
        assert_eq!(folder.list("s.run/work"), ids, "{keep}");
        assert!(!folder.path("scratch").exists());
    }
}

#[test]
fn a_changed_template_or_pattern_is_another_simulator_but_a_new_pattern_is_not() {
    let folder = study("templates = ['deck']\noutputs = { f = 'A', g = 'B' }", "cat deck");
    folder.write("deck", "A {x} B 2 C 3").spend(1).exits(0);
    folder.edit("s.toml", "g = 'B'", "g = 'B', h = 'C'").spend(2).exits(0);
    folder.edit("s.toml", "g = 'B'", "g = 'C'").spend(3).exits(2).says("outputs.g");
    folder.edit("s.toml", "g = 'C'", "g = 'B'");
    folder.edit("deck", "B 2", "B 4").spend(3).exits(2).says("deck");
}

#[test]
fn a_study_can_be_moved_and_run_with_other_workers() {
    let folder = study("command = 'sh HERE/sim.sh'", REPLY);
    let old = folder.root().to_str().unwrap();
    folder.edit("s.toml", "HERE", old).spend(2).exits(0);
    let moved = Folder::new();
    for name in folder.list("") {
        std::fs::rename(folder.path(&name), moved.path(&name)).unwrap();
    }
    moved.edit("s.toml", old, moved.root().to_str().unwrap());
    moved.edit("s.toml", "[simulator]", "[simulator]\nworkers = 2\ntimeout = '1h'");
    moved.spend(3).exits(0);
    assert_eq!(moved.results().len(), 3);
}
