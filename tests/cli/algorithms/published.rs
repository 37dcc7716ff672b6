//! The published algorithms, as choices of `algorithm` on a simulator.

use crate::common::Folder;

const PUBLISHED: [&str; 7] = ["dmscfsm", "dms", "boostdms", "multiglods", "moif", "nsga2", "moead"];

const ZDT1: &str = r#"
variables = [{ name = "x", count = 4, lower = 0, upper = 1 }]
objectives = [{ name = "f1" }, { name = "f2" }]
simulator = { command = ["frontseek", "problem", "zdt1"], persistent = true }

[optimizer.parameters]
nsga2.population = 8
moead = { population = 8, neighbors = 4 }
"#;

#[test]
fn a_run_in_stages_ends_as_an_unbroken_one() {
    for algorithm in PUBLISHED {
        let front_after = |budgets: &[&str]| {
            let folder = Folder::new();
            folder.write("zdt.toml", ZDT1);
            for budget in budgets {
                let flags = ["--algorithm", algorithm, "--max-evaluations", budget];
                folder.run(&[&["run", "zdt.toml"], &flags[..]].concat()).exits(0);
            }
            assert_eq!(folder.records("zdt.run", "finished").len(), 60, "{algorithm}");
            folder.read("zdt-front.csv")
        };
        assert_eq!(front_after(&["3", "29", "60"]), front_after(&["60"]), "{algorithm}");
    }
}

#[test]
fn a_small_mixed_space_with_failures_ends_as_exhausted() {
    let spec = r#"
        simulator = { command = ["sh", "sim.sh", "{ribs}", "{alloy}"], workers = 3 }
        variables = [
            { name = "ribs", type = "integer", lower = 1, upper = 6 },
            { name = "alloy", values = ["steel", "brass", "tin"] },
        ]
        objectives = [{ name = "mass" }, { name = "stiffness", goal = "maximize" }]
        constraints = [{ name = "stiffness", lower = 4 }]
    "#;
    let simulator = r#"
        echo "$1 $2" >> calls
        case $2 in steel) factor=1 ;; brass) factor=2 ;; tin) exit 1 ;; esac
        echo "{\"mass\": $1, \"stiffness\": $(($1 * factor))}"
    "#;
    for algorithm in PUBLISHED {
        let folder = Folder::new();
        folder.write("ribs.toml", spec).script("sim.sh", simulator);
        let ran = folder.run(&["run", "ribs.toml", "--algorithm", algorithm, "--json"]).exits(0);
        assert_eq!(ran.json()["stop"], "exhausted", "{algorithm}");
        assert_eq!(folder.lines("calls").len(), 18, "{algorithm}");
        let front = folder.csv("ribs-front.csv");
        assert_eq!(front.column("ribs"), ["2", "3", "4", "5", "6"], "{algorithm}");
        assert_eq!(front.column("alloy"), ["brass"; 5], "{algorithm}");
    }
}

#[test]
fn parameters_reach_the_algorithm_and_bad_ones_are_refused_at_their_line() {
    let folder = Folder::new();
    let run = |line: &str| {
        folder.write("zdt.toml", format!("{ZDT1}{line}\n"));
        folder.run(&["run", "zdt.toml", "--algorithm", "dmscfsm", "--json"])
    };
    run("dmscfsm.contraction = 1.5").exits(2).says("zdt.toml:9").says("from 0.01 to 0.99");
    run("dmscfsm.sparse_models = false").exits(2).says("did you mean `sparse_model`");
    let summary = run("dmscfsm = { sample_size = 7, initial_step = 1e-4 }").exits(0).json();
    assert_eq!((&summary["stop"], &summary["evaluations"]), (&"converged".into(), &7.into()));
}
