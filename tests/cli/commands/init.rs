use crate::common::Folder;

#[test]
fn the_commands_that_init_suggests_work_as_typed() {
    let folder = Folder::new();
    let advice = folder.run(&["init", "my study/v1"]).exits(0).stderr;
    folder.edit("my study/v1/study.toml", "max_evaluations = 200", "max_evaluations = 30");
    let commands: Vec<_> =
        advice.lines().filter_map(|line| line.strip_prefix("  frontseek ")).collect();
    assert_eq!(commands.len(), 3);
    for command in commands {
        let words = shlex::split(command).unwrap();
        folder.run(&words.iter().map(String::as_str).collect::<Vec<_>>()).exits(0);
    }
    let front = folder.csv("my study/v1/study-front.csv");
    assert!(front.rows.len() > 2);
    assert!(front.numbers("stress").iter().all(|&stress| stress <= 120.0));
    assert!(folder.path("my study/v1/study-report.html").exists());
}

#[test]
fn the_settings_that_are_commented_out_are_valid() {
    let folder = Folder::new();
    folder.run(&["init"]).exits(0);
    for key in ["workers", "timeout", "retries", "max_time"] {
        folder.edit("study.toml", &format!("# {key} ="), &format!("{key} ="));
    }
    assert!(folder.run(&["check", "study.toml"]).exits(0).stdout.contains("on 4 workers"));
}

#[test]
fn nothing_is_written_if_anything_is_in_the_way() {
    let folder = Folder::new();
    folder.write("simulator.sh", "mine");
    folder.run(&["init"]).exits(2).says("simulator.sh exists already");
    folder.run(&["init", "simulator.sh/below"]).exits(2).says("simulator.sh exists already");
    assert_eq!(folder.read("simulator.sh"), "mine");
    assert!(!folder.path("study.toml").exists());

    folder.write("linked/other", "");
    std::os::unix::fs::symlink("../target", folder.path("linked/study.toml")).unwrap();
    folder.run(&["init", "linked"]).exits(2).says("linked/study.toml exists already");
    assert!(!folder.path("target").exists());
}
