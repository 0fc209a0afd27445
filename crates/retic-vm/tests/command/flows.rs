//! Inference at run time, as `--stats` and `explain --run` show it.

use serde_json::Value;

use crate::support::Project;

/// Static inference can prove nothing of `Item`, which a library is given.
const PROGRAM: &str = "\
import gc, json, pprint, sys

class Item:
    def __init__(self, price: int) -> None:
        self.price = price

def cost(item: Item, count: int) -> int:
    return item.price * count

def main() -> None:
    item = Item(json.loads('3'))
    pprint.pformat([Item, cost])
    if sys.argv[1:]:
        gc.get_objects()
    total = 0
    for count in range(1000):
        total += cost(item, count)
    print(total)

main()
";

fn statistics(options: &[&str], arguments: &[&str]) -> Value {
    let project = Project::new(&[("main.py", PROGRAM)]);
    let script = ["--jit=off", "--stats-json=stats.json", "main.py"];
    project
        .run(&[options, &script, arguments].concat())
        .prints("1498500\n");
    serde_json::from_slice(&std::fs::read(project.root.join("stats.json")).unwrap()).unwrap()
}

fn executed(statistics: &Value) -> u64 {
    statistics["checks"]["executed"].as_u64().unwrap()
}

#[test]
fn it_removes_checks_that_the_static_rules_keep() {
    let both = statistics(&[], &[]);
    let before_the_run = statistics(&["--proofs=static"], &[]);
    assert!(executed(&both) < 10, "{both}");
    assert!(executed(&before_the_run) >= 2000, "{before_the_run}");
    assert_eq!(
        both["checks"]["removed"],
        before_the_run["checks"]["removed"]
    );
    assert_eq!(before_the_run["run_time_inference"]["removed"], 0);
}

#[test]
fn a_withdrawal_brings_the_checks_back_and_names_its_cause() {
    let withdrawn = statistics(&[], &["search"]);
    let cause = withdrawn["run_time_inference"]["withdrawal"].as_str();
    assert!(cause.unwrap().contains("get_objects"), "{withdrawn}");
    assert!(executed(&withdrawn) >= 2000, "{withdrawn}");
}

#[test]
fn explain_says_by_which_means_a_check_went() {
    let run = Project::new(&[("main.py", PROGRAM)]).run(&["explain", "--run", "main.py"]);
    for line in [
        "moved to some callers: argument 'price'",
        "removed at run time: argument 'count'",
    ] {
        assert!(run.ends(0, "").stdout.contains(line), "{run:?}");
    }
}
