//! The examples in problems/, and the programs that docs/protocol.md shows.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::study::study;
use crate::common::{Folder, Running, Table};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

fn build(folder: &Folder, command: &str) {
    Running::new(Command::new("sh").args(["-c", command]).current_dir(folder.root()))
        .wait()
        .exits(0);
}

/// Runs a copy of an example, built as its spec says, and returns the front.
fn front_of(name: &str, source: &str) -> Table {
    let (folder, spec) = (Folder::new(), format!("{name}.toml"));
    for file in [source, &spec] {
        let original = Path::new(PROJECT).join("problems").join(name).join(file);
        folder.write(file, fs::read(original).unwrap());
    }
    if let Some(command) = folder.lines(&spec).iter().find_map(|line| line.split_once("first: ")) {
        build(&folder, command.1);
    }
    folder.run(&["run", &spec, "--max-evaluations", "60"]).exits(0);
    let front = folder.csv(&format!("{name}-front.csv"));
    assert!(front.rows.len() >= 3, "no trade-off was found: {front:?}");
    front
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn the_tank_in_shell() {
    let front = front_of("tank", "tank.sh");
    let [radius, length, volume] = ["radius", "length", "volume"].map(|n| front.numbers(n)[0]);
    let (cylinder, sphere) = (radius.powi(2) * length, 4.0 / 3.0 * radius.powi(3));
    assert_close(volume * 1e6, std::f64::consts::PI * (cylinder + sphere));
    assert!(front.numbers("stress").iter().all(|stress| *stress <= 140.0));
}

#[test]
#[ignore = "needs python3"]
fn the_beam_in_python() {
    let front = front_of("beam", "beam.py");
    assert!(front.numbers("safety").iter().all(|safety| *safety >= 1.5));
    assert!(front.numbers("stiffness").is_sorted(), "a heavier beam must be stiffer");
    assert_eq!(front.header.last().unwrap(), "cost");
}

#[test]
#[ignore = "needs ngspice"]
fn the_amplifier_in_ngspice() {
    let front = front_of("amplifier", "amplifier.cir");
    let [gains, collectors, feedbacks] =
        ["gain", "r_collector", "r_feedback"].map(|n| front.numbers(n));
    // A degenerated stage cannot amplify by more than the ratio of its resistors.
    for ((gain, collector), feedback) in gains.iter().zip(collectors).zip(feedbacks) {
        assert!(*gain < 20.0 * (collector / feedback).log10());
    }
    assert!(gains.iter().any(|gain| *gain > 20.0));
}

#[test]
#[ignore = "needs gfortran"]
fn the_heat_sink_in_fortran() {
    let front = front_of("fin", "fin.f90");
    let [fins, height, thickness, mass] =
        ["fins", "height", "thickness", "mass"].map(|name| front.numbers(name)[0]);
    assert_close(mass, fins * height * thickness * 100.0 * 2.7e-3);
}

#[test]
#[ignore = "needs cc"]
fn the_spring_in_c() {
    let front = front_of("spring", "spring.c");
    let [wire, coil, too_tight] = ["wire", "coil", "too_tight"].map(|name| front.numbers(name)[0]);
    assert_close(4.0 - too_tight, coil / wire);
}

/// Runs the manual's program in `language`. Each gives width × height and 1 / height.
fn assert_manual_works(language: &str, file: &str, build_command: &str) {
    let manual = fs::read_to_string(Path::new(PROJECT).join("docs/protocol.md")).unwrap();
    let from_program = manual.split_once(&format!("```{language}\n")).unwrap().1;
    let block = |text: &str| text.split_once("```").unwrap().0.to_owned();
    let settings = block(from_program.split_once("```toml\n[simulator]\n").unwrap().1);

    let folder = study(&settings, "");
    folder.edit("s.toml", "'x'", "'width'").edit("s.toml", "'f'", "'area'");
    folder.edit("s.toml", "'g'", "'sag'").write(file, block(from_program));
    folder.declare("[[variables]]\nname = 'height'\nlower = 1\nupper = 5\ninitial = 4");
    build(&folder, build_command);
    folder.spend(3).exits(0);
    assert_eq!(folder.outcomes()[0], "area=1.0 sag=0.25");
    assert!(folder.outcomes().iter().all(|outcome| outcome.starts_with("area=")));
}

#[test]
fn the_manuals_shell_script() {
    assert_manual_works("sh", "sim.sh", "true");
}

#[test]
#[ignore = "needs python3, cc and gfortran"]
fn the_manuals_other_programs() {
    assert_manual_works("python", "sim.py", "true");
    assert_manual_works("c", "sim.c", "cc -o sim sim.c");
    assert_manual_works("fortran", "sim.f90", "gfortran -o sim sim.f90");
}
