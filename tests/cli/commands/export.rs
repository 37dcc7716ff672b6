use super::{finished_study, study, study_of};
use crate::common::{Folder, Table};

fn export(folder: &Folder, flags: &[&str]) -> Table {
    Table::parse(&folder.run(&[&["export", "a.toml"], flags].concat()).exits(0).stdout)
}

#[test]
fn it_prints_the_file_that_the_run_wrote() {
    let folder = study();
    folder.run(&["run", "a.toml", "--run-dir", "other", "--max-evaluations", "20"]).exits(0);
    let ran = folder.run(&["export", "a.toml", "--run-dir", "other"]).exits(0);
    assert_eq!((ran.stdout, ran.stderr), (folder.read("a-front.csv"), String::new()));
}

#[test]
fn all_gives_every_evaluation_with_its_status() {
    let all = export(&finished_study(), &["--all"]);
    assert_eq!(all.numbers("id"), (1..=60).map(f64::from).collect::<Vec<_>>());
    assert!(all.numbers("seconds").iter().all(|&seconds| seconds > 0.0));
    for (row, (x, y)) in all.numbers("x").into_iter().zip(all.numbers("y")).enumerate() {
        let expected = match (x > 0.9, y > 0.7) {
            (_, true) => ("failed", "exit code 7"),
            (true, _) => ("infeasible", ""),
            _ => ("ok", ""),
        };
        assert_eq!((all.column("status")[row], all.column("reason")[row]), expected);
    }
}

#[test]
fn thinning_keeps_the_ends_and_ignores_crowding() {
    let crowd = (1..50).map(|step| f64::from(step) / 100.0);
    let folder = study_of(crowd.chain((0..=12).map(f64::from)).map(|cost| [cost, 1e3 * cost]));
    assert_eq!(export(&folder, &["--thin", "4"]).numbers("cost"), [0.0, 4.0, 8.0, 12.0]);
    assert_eq!(export(&folder, &["--thin", "1000"]), export(&folder, &[]));
}

#[test]
fn the_knee_is_at_the_bend_whichever_way_a_goal_points() {
    let folder = study_of([[0.0, 0.0], [1.0, 4.0], [2.0, 8.0], [6.0, 9.0], [10.0, 10.0]]);
    assert_eq!(export(&folder, &["--knee"]).numbers("cost"), [2.0]);
}

#[test]
fn an_empty_front_is_a_header_and_a_warning() {
    let folder = study_of([[1.0, 1.0]]);
    folder.edit("a.toml", "upper = 0.9", "upper = -1");
    for flags in [&[][..], &["--knee"], &["--thin", "3"]] {
        let ran = folder.run(&[&["export", "a.toml"], flags].concat()).exits(0).says("--all");
        assert_eq!(ran.stdout, "id,x,y,cost,worth,heat\n");
    }
}

#[test]
fn contrary_flags_are_refused() {
    for flags in [["--thin", "0"], ["--all", "--knee"], ["--thin=2", "--all"]] {
        study().run(&[&["export", "a.toml"], &flags[..]].concat()).exits(2);
    }
}
