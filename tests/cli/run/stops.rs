//! Running out of time, and out of progress.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{FRONT, Study};
use crate::common::Running;

#[test]
fn max_time_lets_a_running_point_finish_and_starts_none_that_cannot() {
    let study = Study::new();
    let run = study.hook("hold").begin("--max-time 3s --json");
    study.wait_for_held(1);
    // The point takes over half the time, so a second cannot fit.
    std::thread::sleep(Duration::from_millis(1600));
    study.write("go", "");
    assert_eq!(run.wait().exits(75).json()["stop"], "max_time");
    assert_eq!((study.calls().len(), study.csv(FRONT).rows.len()), (1, 1));

    study.set("optimizer", "max_time = 1").go("").exits(75).says("allow more time");
    assert_eq!(study.calls().len(), 1);
    study.go("--max-evaluations 1").exits(0);
    study.go("--max-time 1h").exits(0);
}

#[test]
fn the_allocations_end_stops_even_a_running_point() {
    let study = Study::new();
    study.hook("hold");
    let end = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() + 3;
    let mut command = study.command(&["run", "s.toml", "--json"]);
    command.env("SLURM_JOB_ID", "1").env("SLURM_JOB_END_TIME", end.to_string());
    assert_eq!(Running::new(&mut command).wait().exits(75).json()["stop"], "allocation_end");
    assert!(study.results().is_empty());
    study.hook("").go("").exits(0).says("(0 failed)");
    study.assert_ids_kept_their_points();
}

#[test]
fn a_stalled_front_ends_the_run_at_the_same_point_however_it_is_resumed() {
    let stalling = || {
        let study = Study::new();
        study.set("optimizer", "stall_evaluations = 6").change("= 20", "= 500");
        study.hook("[ $id -gt 10 ] && echo '[9, 9]' || echo \"[-$id, -$id]\"; exit");
        study
    };
    let study = stalling();
    assert_eq!(study.go("--json").exits(0).says("has stalled").json()["stop"], "stalled");
    study.go("").exits(0).says("has stalled");
    // The turn that tells the sixth idle result has proposed one more point.
    study.assert_paid_once_for(17);
    study.change("stall_evaluations = 6", "stall_evaluations = 9").go("").exits(0);
    study.assert_paid_once_for(20);

    let killed = stalling();
    drop(killed.begin_until(14, ""));
    killed.go("").exits(0);
    assert_eq!(killed.results().len(), 17);
}

#[test]
fn a_study_with_nothing_feasible_has_not_stalled() {
    let study = Study::new();
    study
        .set("optimizer", "stall_evaluations = 3")
        .declare("[[constraints]]\nname = 'g'\nupper = -1\n");
    study.go("").exits(4).says("the budget is spent");
}
