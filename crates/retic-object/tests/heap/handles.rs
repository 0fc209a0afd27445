//! Class tests, and what each handle does with the layout behind it.

use std::collections::VecDeque;

use retic_object::{
    Array, ClosureCell, Deque, Dict, DictOrSet, Function, Getter, Handle, Instance, Integer, List,
    Method, Owned, ReversedDictIterator, Sequence, SequenceIterator, Set, Shape, Str, Tuple, Value,
};
use retic_testing::Random;

use crate::{call, evaluate, panics, shown, with_vm};

const DEQUE: &str = "__import__('_collections').deque";

/// The handles that a value gives. A `+` marks those that take it only as an instance of a subclass.
fn handles_of(value: Value) -> String {
    macro_rules! tested {
        ($($handle:ident),*) => {
            [$((stringify!($handle), $handle::of(&value).is_some(), $handle::of_any(&value).is_some())),*]
        };
    }
    let all = tested!(
        Integer,
        Str,
        List,
        Tuple,
        Sequence,
        Dict,
        Set,
        DictOrSet,
        Function,
        Method,
        ClosureCell,
        Deque,
        Getter,
        SequenceIterator,
        ReversedDictIterator
    );
    let names = (all.iter().filter(|(_, _, fits)| *fits))
        .map(|(name, is_exact, _)| format!("{name}{}", if *is_exact { "" } else { "+" }));
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_value_gives_only_the_handles_of_its_class() {
    with_vm(|| {
        let derived = |base: &str| format!("type('Derived', ({base},), {{}})()");
        for (source, expected) in [
            ("None", ""),
            ("1.5", ""),
            ("list", ""),
            ("1", "Integer"),
            ("2 ** 200", "Integer"),
            ("'text'", "Str"),
            ("[]", "List Sequence"),
            ("()", "Tuple Sequence"),
            ("{}", "Dict DictOrSet"),
            ("{1}", "Set DictOrSet"),
            ("frozenset()", "Set DictOrSet"),
            ("lambda: 1", "Function"),
            ("(lambda it: 1).__get__(1)", "Method"),
            ("(lambda it: lambda: it)(1).__closure__[0]", "ClosureCell"),
            ("__import__('_operator').itemgetter(1)", "Getter"),
            ("iter([])", "SequenceIterator"),
            ("reversed({}.items())", "ReversedDictIterator"),
            (&format!("{DEQUE}()"), "Deque"),
            (&derived("str"), "Str+"),
            (&derived("list"), "List+"),
            (&derived("tuple"), "Tuple+ Sequence+"),
            (&derived("dict"), "Dict+ DictOrSet+"),
            (&derived("set"), ""),
            (&derived(DEQUE), "Deque+"),
        ] {
            assert_eq!(handles_of(*evaluate(source)), expected, "for {source}");
        }
        assert_eq!(handles_of(Value::NULL), "");
    });
}

#[test]
fn misuse_panics_before_it_touches_memory() {
    with_vm(|| {
        let (int, text, owner) = (Value::small(1), Owned::new_str("text"), evaluate("[1]"));
        assert!(panics(|| _ = int.object()));
        assert!(panics(|| _ = text.as_class()));
        assert!(panics(|| _ = text.as_name()));
        assert!(panics(|| _ = List::expect(&text)));
        assert!(panics(|| _ = Owned::new_tuple([Owned::NULL].into_iter())));
        let list = List::expect(&owner);
        assert!(panics(|| _ = list.replace(1, int.to_object())));
        let borrowed = list.host().borrow_vec();
        assert!(List::of_unlocked(&owner).is_none());
        assert!(panics(|| list.push(int.to_object())));
        assert_eq!(borrowed.len(), 1);
    });
}

#[test]
fn a_list_is_like_a_vector() {
    with_vm(|| {
        let (owner, mut model, mut random) = (Owned::empty_list(), Vec::new(), Random::new(1));
        let list = List::expect(&owner);
        for int in 0..3000 {
            let (item, at) = (Value::small(int).to_object(), random.below(model.len() + 1));
            let number = |item| Owned::from(item).int().map(|int| int as i32);
            match random.below(8) {
                0 => assert_eq!(list.pop().and_then(number), model.pop()),
                1 | 2 if at < model.len() => {
                    assert_eq!(number(list.remove(at)), Some(model.remove(at)));
                }
                3 if at < model.len() => {
                    let old = std::mem::replace(&mut model[at], int);
                    assert_eq!(number(list.replace(at, item)), Some(old));
                }
                4 => _ = (list.insert(at, item), model.insert(at, int)),
                5 => _ = (list.reverse(), model.reverse()),
                6 if model.len() < 20 => {
                    list.extend(Sequence::expect(&owner));
                    model.extend_from_within(..);
                }
                _ => _ = (list.push(item), model.push(int)),
            }
            assert_eq!(shown(*list), format!("{model:?}"));
        }
    });
}

#[test]
fn a_loop_over_a_list_sees_it_shrink() {
    with_vm(|| {
        let owner = evaluate("list(range(1000))");
        let list = List::expect(&owner);
        let emptied = |_: &Value| drop(list.replace_all(Vec::new()));
        assert_eq!(Sequence::expect(&owner).iter().inspect(emptied).count(), 1);
    });
}

#[test]
fn a_deque_is_like_a_ring_with_a_limit() {
    const LIMIT: usize = 9;
    with_vm(|| {
        let owner = evaluate(&format!("{DEQUE}(maxlen={LIMIT})"));
        let (deque, mut model, mut random) =
            (Deque::expect(&owner), VecDeque::new(), Random::new(2));
        let number = |item| Owned::from(item).int();
        for int in 0..2000 {
            let at_front = random.below(2) == 0;
            let take = |model: &mut VecDeque<i64>, at_front| match at_front {
                true => model.pop_front(),
                false => model.pop_back(),
            };
            match random.below(6) {
                0 | 1 => assert_eq!(
                    deque.pop(at_front).and_then(number),
                    take(&mut model, at_front)
                ),
                2 if !model.is_empty() => {
                    deque.rotate(-1);
                    model.rotate_left(1);
                }
                _ => {
                    model.insert(if at_front { 0 } else { model.len() }, int);
                    let left = (model.len() > LIMIT).then(|| take(&mut model, !at_front));
                    let item = Owned::from_int(int).into_object();
                    assert_eq!(deque.push(item, at_front).and_then(number), left.flatten());
                }
            }
            assert_eq!(shown(*deque), format!("deque({model:?}, maxlen={LIMIT})"));
            assert_eq!(deque.is_full(), Some(model.len() == LIMIT));
            assert_eq!(
                deque.get(-1).and_then(|item| item.int()),
                model.back().copied()
            );
        }
    });
}

#[test]
fn an_array_takes_only_what_fits() {
    with_vm(|| {
        let owner = evaluate("__import__('array').array('B', [1, 2])");
        assert!(Array::is_builtin_class(owner.class()));
        let array = Array::expect(&owner);
        assert_eq!(array.set(-1, Value::small(255)), Some(()));
        assert_eq!(array.set(0, Value::small(256)), None);
        assert_eq!(array.set(2, Value::small(0)), None);
        assert_eq!(array.get(0).and_then(|item| item.int()), Some(1));
        assert_eq!(shown(*array), "array('B', [1, 255])");
    });
}

#[test]
fn a_reversed_dict_passes_over_removed_entries() {
    with_vm(|| {
        let dict = evaluate("dict.fromkeys(range(6))");
        for key in [0, 1, 4] {
            call(*dict, "pop", &[Value::small(key)]);
        }
        let iterator = call(*dict, "__reversed__", &[]);
        let next = |()| {
            ReversedDictIterator::expect(&iterator).skip_gaps();
            call(*evaluate("next"), "__call__", &[*iterator, Value::none()]).int()
        };
        assert_eq!([(); 4].map(next), [Some(5), Some(3), Some(2), None]);
    });
}

#[test]
fn an_instance_gives_its_dict_the_order_of_its_assignments() {
    with_vm(|| {
        let (class, mut random) = (evaluate("type('Plain', (), {})"), Random::new(3));
        for _ in 0..200 {
            let object = Shape::instantiate(class.as_class()).expect("a plain class");
            let (instance, model) = (Instance::of(&object).expect("a shape"), Owned::new_dict());
            for int in (0..random.below(12) as i32).map(Value::small) {
                let name = Value::intern(random.pick::<&str>(&["a", "b", "c", "d"]));
                if random.below(3) == 0 {
                    let old = call(*model, "pop", &[name, Value::none()]);
                    assert_eq!(instance.delete(name.as_name()), *old != Value::none());
                } else {
                    assert!(instance.set(name.as_name(), int));
                    call(*model, "__setitem__", &[name, int]);
                }
            }
            object.ensure_dict();
            let dict = object.object().dict().expect("it has just got one");
            assert_eq!(shown(Value::of(&dict)), shown(*model));
        }
    });
}
