//! A survey through the embedding API. It needs a process of its own, since that has only one VM.

use retic_vm::{Config, Enforcement, OnFailure, Vm};

const SOURCE: &str = "import json
class Box:
    size: int = 1
def double(n: int):
    box = Box()
    setattr(box, 'size', n)
    skipped: int = json.loads('null')  # type: ignore
    return 2 * box.size
";

#[test]
fn failures_are_listed_and_not_raised() {
    let mut enforcement = Enforcement::default();
    enforcement.on_failure = OnFailure::Warn;
    (enforcement.blame, enforcement.trust_type_ignore) = (true, true);
    let failures = Vm::start_with(Config::default(), enforcement, |vm| {
        let module = vm.run_source("sums", SOURCE).unwrap();
        assert_eq!(
            module.call("double", &["ab".into()]).unwrap(),
            "abab".into()
        );
        vm.failures()
    });
    let [argument, field] = &failures.unwrap()[..] else {
        panic!("two checks should have failed");
    };
    assert_eq!(argument.place.to_string(), "<sums>:4:12");
    assert_eq!(argument.suggestion, "int | str");
    assert!(field.origin_is_exact && field.origins[0].line == 6);
}
