//! The library. A process has one VM, so the example runs in a process of its own.

#[path = "../../examples/embed.rs"]
mod example;

use retic_vm::{Config, Error, Value, Vm};

use crate::support::Project;

#[test]
#[ignore = "the next test runs it, in another process"]
fn example_process() {
    example::main().unwrap();
}

#[test]
fn the_example_prints_what_its_page_shows() {
    let (project, this) = (Project::new(&[]), std::env::current_exe().unwrap());
    let mut command = project.command(this.to_str().unwrap());
    let run = project.finish(
        command.args(["example_process", "--ignored", "--nocapture"]),
        "",
    );
    let page = crate::tutorial::page("embedding.md");
    let shown = page
        .split("```text\n")
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .unwrap();
    assert!(run.ends(0, "").stdout.contains(shown), "{}", run.stdout);
}

const MODULE: &str = "import atexit
from host import echo

def same(x):
    return x

def total(n: int) -> int:
    result = 0
    for i in range(n):
        result += i
    return result

def through_rust(x) -> int:
    return echo(x)

def doomed() -> int:
    return word()

def word():
    return 'a'

def opaque():
    return object()

limit = total(5000)
log = open(__file__ + '.log', 'w')
atexit.register(log.write, 'ended')
";

#[track_caller]
fn raises(result: Result<Value, Error>, expected: &str) {
    assert!(
        matches!(&result, Err(Error::Exception { class, .. }) if class == expected),
        "{result:?}"
    );
}

fn exercise(vm: &Vm, project: &Project) -> Result<(), Error> {
    vm.register("host", "echo", |arguments| match arguments {
        [Value::None] => Err("nothing to echo".into()),
        _ => Ok(arguments[0].clone()),
    })?;
    let module = vm.run_file(project.root.join("sums.py"))?;
    assert_eq!(module.get("limit")?, Value::Int(12_497_500));
    assert_eq!(
        module.call("total", &[100_000.into()])?,
        Value::Int(4_999_950_000)
    );
    raises(module.call("total", &[1.5.into()]), "CheckError");
    raises(module.call("through_rust", &["a".into()]), "CheckError");
    raises(module.call("through_rust", &[Value::None]), "RuntimeError");
    raises(module.call("opaque", &[]), "TypeError");
    raises(module.call("missing", &[]), "NameError");
    let items = vec![
        true.into(),
        0.5.into(),
        Value::Bytes(vec![0, 255]),
        vec![1, 2].into(),
        Value::None,
    ];
    let data = Value::Dict(vec![("é".into(), Value::Tuple(items))]);
    assert_eq!(module.call("same", std::slice::from_ref(&data))?, data);
    let statistics = vm.statistics();
    assert!(statistics.checks_removed > 0 && statistics.jit.traces_compiled > 0);
    assert!(
        statistics.revocations.is_empty(),
        "{:?}",
        statistics.revocations
    );
    assert!(
        vm.diagnostics()
            .iter()
            .any(|found| !found.is_error && found.line == 17)
    );

    assert_eq!(
        vm.run_source("later", "import sums\nx = sums.total(4)")?
            .get("x")?,
        Value::Int(6)
    );
    raises(
        vm.run_source("bad", "x = (").map(|_| Value::None),
        "SyntaxError",
    );
    assert!(
        matches!(vm.run_source("wrong", "x: int = ''"), Err(Error::Static(errors)) if errors[0].column == 10)
    );
    assert!(matches!(
        vm.run_file("/no/such/file.py"),
        Err(Error::Unreadable { .. })
    ));
    Ok(())
}

#[test]
fn rust_and_python_call_each_other() {
    let project = Project::new(&[("sums.py", MODULE)]);
    let config = Config {
        verify: true,
        ..Config::default()
    };
    Vm::start(config, |vm| exercise(vm, &project))
        .unwrap()
        .unwrap();
    assert_eq!(
        std::fs::read(project.root.join("sums.py.log")).unwrap(),
        b"ended"
    );
    assert!(matches!(
        Vm::start(Config::default(), |_| ()),
        Err(Error::AlreadyStarted)
    ));
}
