//! Saving changes all files or none, loses no edit, and keeps owners, modes and links.
#![cfg(all(feature = "cli", unix))]

mod support;

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, lchown, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Barrier;

use cabalier::edit::{Drafts, EditError, replace_file};
use pretty_assertions::assert_eq;
use support::{cabalier, outcome, write};

const WIDEN: &str = "audit --write=upper-bound";
const A: &str = "a/a.cabal";
const B: &str = "b/b.cabal";
const FREEZE: &str = "cabal.project.freeze";
/// The uid and gid of someone other than root.
const USER: u32 = 54321;

/// The packages `a` and `b`, whose bounds on `log` can be widened, in the folder `project`.
struct Project(tempfile::TempDir);

fn package(name: &str, version: u32, rest: &str) -> String {
    format!("cabal-version: 3.0\nname: {name}\nversion: {version}\nlibrary\n{rest}")
}

impl Project {
    fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        for version in [1, 2] {
            project
                .write(&format!("../repo/log/{version}/log.cabal"), &package("log", version, ""));
        }
        project.write("cabal.project", "packages: */*.cabal\n");
        ["a", "b"].into_iter().for_each(|name| project.add_package(name));
        project
    }

    fn add_package(&self, name: &str) {
        let text = package(name, 1, "  build-depends: log <2\n");
        self.write(&format!("{name}/{name}.cabal"), &text);
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("project").join(name)
    }

    fn write(&self, name: &str, text: &str) {
        write(&self.path(name), text);
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn is_widened(&self, name: &str) -> bool {
        self.text(name).contains("log <2.1")
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn owner_and_mode(&self, name: &str) -> (u32, u32, u32) {
        let metadata = self.path(name).metadata().unwrap();
        (metadata.uid(), metadata.gid(), metadata.mode() & 0o7777)
    }

    /// Every name in the project, with its text if it is a file.
    fn files(&self) -> BTreeMap<PathBuf, Option<String>> {
        let text = |path: PathBuf| (path.clone(), fs::read_to_string(path).ok());
        under(&self.path("")).map(text).collect()
    }

    /// A shell script in the project, in which `"$@"` is the command with `arguments`.
    fn shell(&self, script: &str, arguments: &str) -> Command {
        let model = cabalier(self.0.path());
        let mut shell = Command::new("/bin/sh");
        for (name, value) in model.get_envs() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        let copy = self.path("../cabalier");
        shell.current_dir(self.path("")).args(["-c", script, "sh"]);
        shell.arg(if copy.exists() { copy.as_os_str() } else { model.get_program() });
        shell.args(arguments.split(' '));
        if !arguments.starts_with("convert") {
            shell.args(["--compiler=9.6.4", "--index=../repo"]);
        }
        shell
    }

    fn command(&self, arguments: &str) -> Command {
        self.shell(r#"exec "$@""#, arguments)
    }

    fn is_run_by_root(&self) -> bool {
        self.0.path().metadata().unwrap().uid() == 0
    }

    /// Needs root.
    fn give_to_user(&self) {
        self.set_mode("..", 0o755);
        for path in under(self.0.path()).skip(1) {
            lchown(path, Some(USER), Some(USER)).unwrap();
        }
    }

    /// The command as someone whom permissions bind, and who owns the project.
    fn unprivileged(&self, arguments: &str) -> Command {
        if !self.is_run_by_root() {
            return self.command(arguments);
        }
        self.give_to_user();
        // The build folder may be closed to others. A copy that this process wrote could be "busy".
        let (built, copy) = (env!("CARGO_BIN_EXE_cabalier"), self.path("../cabalier"));
        if fs::hard_link(built, &copy).is_err() {
            succeeds(Command::new("cp").arg(built).arg(copy));
        }
        let mut command = self.command(arguments);
        command.uid(USER).gid(USER);
        command
    }

    #[track_caller]
    fn refuses(&self, command: &mut Command, cause: &str) {
        let before = self.files();
        let (status, stdout, stderr) = outcome(command);
        assert!(status == 2 && stderr.contains(cause), "{status}: {stdout}{stderr}");
        assert_eq!(self.files(), before);
    }

    /// Drafts that add `line` to each of the files.
    fn drafts(&self, names: &[&str], line: &str) -> Drafts {
        let mut drafts = Drafts::default();
        names.iter().for_each(|name| drafts.append(&self.path(name), &[line.into()]).unwrap());
        drafts
    }
}

fn under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path())
}

#[track_caller]
fn succeeds(command: &mut Command) -> String {
    let (status, stdout, stderr) = outcome(command);
    assert_eq!(status, 0, "{stdout}{stderr}");
    stdout
}

// All files or none

#[test]
fn a_read_only_folder_stops_every_file() {
    for (folder, file) in [("a", A), ("b", B)] {
        let project = Project::new();
        project.set_mode(folder, 0o555);
        project.refuses(&mut project.unprivileged(WIDEN), &format!("{file}: Permission denied"));
        project.set_mode(folder, 0o755);
    }
}

#[test]
fn a_full_disk_stops_every_file() {
    for is_linked in [false, true] {
        let project = Project::new();
        project.write(B, &(project.text(B) + &"-- long\n".repeat(1000)));
        if is_linked {
            fs::hard_link(project.path(B), project.path("twin")).unwrap();
        }
        let script = r#"trap '' XFSZ; ulimit -f 1; exec "$@""#;
        project.refuses(&mut project.shell(script, WIDEN), "b.cabal: File too large");
    }
}

#[test]
fn there_may_be_more_files_than_can_be_open() {
    let project = Project::new();
    let names = Vec::from_iter((0..80).map(|number| format!("p{number}")));
    names.iter().for_each(|name| project.add_package(name));
    let count = project.files().len();
    let mut command = project.shell(r#"ulimit -n 64; exec "$@""#, WIDEN);
    project.set_mode("p9/p9.cabal", 0o444);
    project.refuses(&mut command, "p9.cabal: it is read-only");
    project.set_mode("p9/p9.cabal", 0o644);
    succeeds(&mut command);
    assert!(names.iter().all(|name| project.is_widened(&format!("{name}/{name}.cabal"))));
    assert_eq!(project.files().len(), count);
}

#[test]
fn convert_writes_all_its_files_or_none() {
    let project = Project::new();
    project.add_package("c");
    project.write("out/a.json", "as before");
    project.write("out/c.json", "as before");
    project.set_mode("out/c.json", 0o444);
    project.refuses(&mut project.command("convert all -o out"), "c.json: it is read-only");
    project.write(B, &format!("{}  x-long: {}\n", project.text(B), "long ".repeat(1000)));
    let script = r#"trap '' XFSZ; ulimit -f 1; exec "$@""#;
    project.refuses(&mut project.shell(script, "convert all -o new/out/"), "File too large");
}

// Other writers

#[test]
fn a_file_that_has_changed_appeared_or_vanished_is_left() {
    for (name, theirs) in [(B, Some("theirs")), (FREEZE, Some("")), (B, None)] {
        let project = Project::new();
        let drafts = project.drafts(&[A, name], "-- ours");
        match theirs {
            Some(text) => project.write(name, text),
            None => fs::remove_file(project.path(name)).unwrap(),
        }
        let before = project.files();
        let error = drafts.save().unwrap_err();
        assert!(matches!(&error, EditError::Stale(path) if path.ends_with(name)), "{error}");
        assert_eq!(project.files(), before);
    }
}

/// All drafts are made first, so exactly one save may succeed.
fn race(project: &Project, sets: &[&[&str]], round: usize) {
    let start = &Barrier::new(sets.len());
    let line = |writer: usize| format!("-- round {round}, writer {writer}.");
    let results = std::thread::scope(|scope| {
        let threads = Vec::from_iter(sets.iter().enumerate().map(|(writer, names)| {
            let drafts = project.drafts(names, &line(writer));
            scope.spawn(move || {
                start.wait();
                drafts.save()
            })
        }));
        Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
    });
    assert_eq!(results.iter().filter(|result| result.is_ok()).count(), 1, "{results:?}");
    for (writer, (names, result)) in sets.iter().zip(&results).enumerate() {
        assert!(matches!(result, Ok(()) | Err(EditError::Stale(_))), "{result:?}");
        assert!(names.iter().all(|it| project.text(it).contains(&line(writer)) == result.is_ok()));
    }
}

#[test]
fn of_saves_that_share_a_file_one_succeeds() {
    let project = Project::new();
    let count = project.files().len();
    let sets: [&[&str]; 4] = [&[A], &[A, B], &[B, A], &["cabal.project", A]];
    (0..40).for_each(|round| race(&project, &sets.repeat(2), round));
    assert_eq!(project.files().len(), count);
}

#[test]
fn so_it_is_when_they_reach_it_by_different_links() {
    let project = Project::new();
    fs::create_dir(project.path("c")).unwrap();
    fs::hard_link(project.path(A), project.path("b/hard")).unwrap();
    symlink("../a/a.cabal", project.path("c/soft")).unwrap();
    (0..40).for_each(|round| race(&project, &[&[A], &["b/hard"], &["c/soft"]], round));
}

// Owners, modes and links

#[test]
fn a_read_only_file_is_refused_unless_it_stays_as_it_is() {
    let project = Project::new();
    project.set_mode(B, 0o444);
    project.refuses(&mut project.command(WIDEN), "b.cabal: it is read-only");
    project.refuses(&mut project.command("plan -o b/b.cabal"), "b.cabal");
    replace_file(&project.path(B), project.text(B).as_bytes()).unwrap();
    succeeds(&mut project.command("freeze"));
}

#[test]
fn owner_mode_and_attributes_survive() {
    let project = Project::new();
    if project.is_run_by_root() {
        chown(project.path(A), Some(USER), Some(USER + 1)).unwrap();
    }
    project.set_mode(A, 0o4750);
    project.set_mode(B, 0o666);
    // Not every file system has attributes.
    let _ = xattr::set(project.path(A), "user.note", b"kept");
    let state = || {
        let note = xattr::get(project.path(A), "user.note").ok();
        ([A, B].map(|name| project.owner_and_mode(name)), note)
    };
    let before = state();
    succeeds(&mut project.command(WIDEN));
    assert!(project.is_widened(A) && project.is_widened(B));
    assert_eq!(state(), before);
}

#[test]
fn a_file_of_someone_else_stays_theirs_or_is_refused() {
    let project = Project::new();
    if !project.is_run_by_root() {
        return;
    }
    let mut command = project.unprivileged(WIDEN);
    chown(project.path(B), Some(USER + 1), Some(USER)).unwrap();
    project.set_mode(B, 0o644);
    project.refuses(&mut command, "b.cabal: Permission denied");
    project.set_mode(B, 0o664);
    succeeds(&mut command);
    assert!(project.is_widened(B));
    assert_eq!(project.owner_and_mode(B), (USER + 1, USER, 0o664));
}

#[test]
fn a_new_file_has_the_owner_of_its_folder_and_follows_the_umask() {
    let project = Project::new();
    if project.is_run_by_root() {
        project.give_to_user();
    }
    for arguments in ["freeze", "plan -o result", "convert all -o new/out/"] {
        succeeds(&mut project.shell(r#"umask 027; exec "$@""#, arguments));
    }
    let (uid, gid, _) = project.owner_and_mode("");
    for name in [FREEZE, "result", "new/out/a.json"] {
        assert_eq!(project.owner_and_mode(name), (uid, gid, 0o640), "{name}");
    }
    assert_eq!(project.owner_and_mode("new"), (uid, gid, 0o750));
}

#[test]
fn links_survive() {
    let project = Project::new();
    fs::rename(project.path(A), project.path("real")).unwrap();
    symlink("../real", project.path(A)).unwrap();
    fs::hard_link(project.path(B), project.path("twin")).unwrap();
    symlink("a/next", project.path(FREEZE)).unwrap();
    symlink("../b/pins", project.path("a/next")).unwrap();
    succeeds(&mut project.command(WIDEN));
    succeeds(&mut project.command("freeze"));
    assert!(project.is_widened("real") && project.is_widened("twin"));
    assert!(project.text("b/pins").contains("log ==2"));
    assert!([A, FREEZE, "a/next"].iter().all(|name| project.path(name).is_symlink()));
    replace_file(&project.path(B), b"short").unwrap();
    assert_eq!(project.text("twin"), "short");
}

#[test]
fn two_hard_links_can_get_the_same_edit() {
    let project = Project::new();
    fs::hard_link(project.path(A), project.path("twin")).unwrap();
    let expected = project.text(A) + "-- once\n";
    project.drafts(&[A, "twin"], "-- once").save().unwrap();
    assert_eq!([project.text(A), project.text("twin")], [&*expected; 2]);
}

#[test]
fn a_path_that_leads_to_no_file_is_refused() {
    let project = Project::new();
    symlink("loop", project.path("loop")).unwrap();
    for path in ["loop", "a", "..", "new/", "new/result"] {
        let mut command = project.command(&format!("plan -o {path}"));
        project.refuses(&mut command, &format!("cannot write {path}"));
    }
}

// Open descriptors

#[test]
fn a_result_is_added_to_an_open_log() {
    let project = Project::new();
    let result = succeeds(&mut project.command("convert a"));
    let mut cases =
        vec![("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/1", 1), ("/dev/fd/5", 5)];
    if cfg!(target_os = "linux") {
        cases.extend([("/proc/self/fd/1", 1), ("/proc/self/fd/5", 5)]);
    }
    for (path, number) in cases {
        project.write("log", "before\n");
        let script = format!(r#"{{ "$@" && echo after >&{number}; }} {number}>>log"#);
        succeeds(&mut project.shell(&script, &format!("convert a -q -o {path}")));
        assert_eq!(project.text("log"), format!("before\n{result}after\n"), "{path}");
    }
    let arguments = "convert a -o /dev/stdout";
    succeeds(&mut project.shell(r#"{ echo before; "$@"; echo after; } >log"#, arguments));
    assert_eq!(project.text("log"), format!("before\n{result}after\n"));
    assert_eq!(succeeds(&mut project.command(arguments)), result);
    assert_eq!(succeeds(&mut project.command("convert a -o /dev/null")), "");
    project.refuses(&mut project.shell(r#""$@" <log"#, "convert a -o /dev/stdin"), "cannot write");
}

/// These hold the lock of a save to stop the command there, and see in `/proc` that it waits.
#[cfg(target_os = "linux")]
mod half_way {
    use std::fs::File;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Output, Stdio};

    use super::{A, B, Command, FREEZE, Project, WIDEN, fs, succeeds};

    struct Waiting(Child, File);

    impl Waiting {
        fn start(project: &Project, mut command: Command) -> Self {
            let folder = project.path("").canonicalize().unwrap();
            let lock = File::open(&folder).unwrap();
            lock.lock().unwrap();
            let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            let descriptors = format!("/proc/{}/fd", child.id());
            // Only a save has the project's folder and the one above it open together.
            let is_saving = || {
                let open = fs::read_dir(&descriptors).into_iter().flatten().flatten();
                let open = Vec::from_iter(open.flat_map(|it| fs::read_link(it.path())));
                folder.ancestors().take(2).all(|wanted| open.iter().any(|it| it == wanted))
            };
            while !is_saving() {
                assert_eq!(child.try_wait().unwrap(), None, "it ended without saving");
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
            Self(child, lock)
        }

        fn finish(self) -> Output {
            self.1.unlock().unwrap();
            self.0.wait_with_output().unwrap()
        }
    }

    fn send(signal: i32, child: &Child) {
        succeeds(Command::new("/bin/sh").args(["-c", &format!("kill -{signal} {}", child.id())]));
    }

    /// The command inherits that, as when the tests run under `nohup`.
    fn is_ignored(signal: i32) -> bool {
        let script = format!("kill -{signal} $$");
        Command::new("/bin/sh").args(["-c", &script]).status().unwrap().success()
    }

    #[test]
    fn a_signal_ends_the_run_once_the_save_is_done() {
        for signal in [1, 2, 15] {
            let project = Project::new();
            let count = project.files().len();
            let waiting = Waiting::start(&project, project.command(WIDEN));
            send(signal, &waiting.0);
            assert_eq!(waiting.finish().status.signal(), (!is_ignored(signal)).then_some(signal));
            assert!(project.is_widened(A) && project.is_widened(B));
            assert_eq!(project.files().len(), count);
        }
    }

    #[test]
    fn an_ignored_signal_stays_ignored() {
        let project = Project::new();
        let waiting = Waiting::start(&project, project.shell(r#"trap '' HUP; exec "$@""#, WIDEN));
        send(1, &waiting.0);
        assert!(waiting.finish().status.success() && project.is_widened(A));
    }

    #[test]
    fn after_a_save_a_signal_ends_the_run_at_once() {
        let project = Project::new();
        succeeds(Command::new("mkfifo").arg(project.path("pipe")));
        // The answers are more than a pipe holds, so the command stays in the midst of writing.
        project.write("list", &format!(".\n{}", format!("no/{}\n", "x".repeat(200)).repeat(1000)));
        let mut command = project.command("freeze --each list --format=json -o pipe");
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        let _reader = File::open(project.path("pipe")).unwrap();
        assert!(project.path(FREEZE).exists());
        send(15, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(15));
    }

    #[test]
    fn a_run_that_was_overtaken_says_so() {
        let project = Project::new();
        let waiting = Waiting::start(&project, project.command(WIDEN));
        project.write(B, &(project.text(B) + "-- theirs\n"));
        let before = project.files();
        let Output { status, stderr, .. } = waiting.finish();
        assert_eq!(status.code(), Some(2));
        assert!(String::from_utf8(stderr).unwrap().contains("has changed since it was read"));
        assert_eq!(project.files(), before);
    }
}
