//! Dicts against `IndexMap` and sets against `IndexSet`, while the host changes them too.

use std::hash::RandomState;

use retic_object::{
    Dict, Found, Handle, Owned, Set, SetOperation, Summary, Table, Tuple, Value, heap, vm,
};
use retic_testing::Random;

use crate::{call, evaluate, references, shown, with_vm};

type IndexMap = indexmap::IndexMap<usize, i64, RandomState>;
type IndexSet = indexmap::IndexSet<usize, RandomState>;

/// A new object each time, so that lookups go by equality. Many of the hashes collide.
fn key(number: usize) -> Owned {
    let int = number as i64;
    match number % 5 {
        0 => Owned::from_int(int),
        1 => Owned::from_int(int << 20),
        2 => Owned::new_str(format!("key {number}")),
        3 => Owned::new_tuple([Owned::from_int(int), Owned::new_str("é")].into_iter()),
        _ => Owned::from_wide((i128::from(int) << 70).into()),
    }
}

fn shown_keys<'a>(numbers: impl Iterator<Item = &'a usize>) -> Vec<String> {
    numbers.map(|&number| shown(*key(number))).collect()
}

fn assert_agrees(dict: Dict, model: &IndexMap) {
    let entry = |(&number, value): (&usize, &i64)| format!("{}: {value}", shown(*key(number)));
    let expected: Vec<String> = model.iter().map(entry).collect();
    assert_eq!(shown(*dict), format!("{{{}}}", expected.join(", ")));
    let own = (dict.entries()).map(|(key, value)| format!("{}: {}", shown(key), shown(value)));
    assert_eq!(own.collect::<Vec<_>>(), expected);
    for (&number, &value) in model {
        assert_eq!(call(*dict, "get", &[*key(number)]).int(), Some(value));
    }
}

/// Makes one random change to a dict and to its model.
fn change(dict: Dict, model: &mut IndexMap, number: usize, value: i64, random: &mut Random) {
    let (key, new) = (key(number), Owned::from_int(value));
    match (random.below(12), dict.table().find(*key)) {
        (0..5, _) => {
            let is_new = dict.insert_new(*key, *new).is_some();
            assert_eq!(is_new, !model.contains_key(&number));
            model.entry(number).or_insert(value);
        }
        (5, _) => {
            call(*dict, "__setitem__", &[*key, *new]);
            model.insert(number, value);
        }
        (6, _) => {
            let old = call(*dict, "pop", &[*key, Value::none()]);
            assert_eq!(old.int(), model.shift_remove(&number));
        }
        (choice @ (7 | 8), _) => {
            let taken = dict.take_end(choice == 8);
            let expected = match choice == 8 {
                true => model.pop(),
                false => model.shift_remove_index(0),
            };
            let value = taken.and_then(|pair| Tuple::expect(&pair).items()[1].int());
            assert_eq!(value, expected.map(|(_, value)| value));
        }
        (choice @ (9 | 10), Found::At(slot)) => {
            // SAFETY: the slot has just been found.
            unsafe { dict.move_entry(slot, choice == 10) };
            let end = if choice == 10 { model.len() - 1 } else { 0 };
            model.move_index(model.get_index_of(&number).expect("it was found"), end);
        }
        (_, Found::At(slot)) => {
            // SAFETY: the slot has just been found.
            unsafe { dict.take_entry(slot) };
            model.shift_remove(&number);
        }
        (_, found) => assert_eq!(found, Found::Absent),
    }
}

#[test]
fn a_dict_is_like_an_index_map() {
    with_vm(|| {
        for seed in 0..24 {
            let (mut random, mut model) = (Random::new(seed), IndexMap::default());
            let keys = [4, 30, 300][seed as usize % 3];
            let mut owner = match seed % 2 {
                0 => Owned::new_dict(),
                _ => vm().ctx.new_dict().into(),
            };
            for step in 0..2000 {
                let (dict, number) = (Dict::expect(&owner), random.below(keys));
                let (version, order) = (dict.version(), model.clone());
                change(dict, &mut model, number, step, &mut random);
                assert!(dict.version() > version || order.iter().eq(&model));
                assert_eq!(dict.length(), model.len() as i64, "seed {seed}");
                let number = random.below(keys);
                assert_eq!(dict.get(*key(number)).int(), model.get(&number).copied());
                if random.below(100) == 0 {
                    assert_agrees(dict, &model);
                    owner = match random.below(4) {
                        0 => dict.copy(),
                        1 => call(*dict, "copy", &[]),
                        _ => owner.clone(),
                    };
                }
            }
            assert_agrees(Dict::expect(&owner), &model);
        }
    });
}

#[test]
fn a_dict_owns_its_keys_and_values() {
    with_vm(|| {
        let (marker, dict) = (evaluate("object()"), Owned::new_dict());
        Dict::expect(&dict).insert_new(*marker, *marker);
        let (copy, filled) = (Dict::expect(&dict).copy(), Owned::new_dict());
        assert!(
            Dict::expect(&filled)
                .fill_from(Dict::expect(&dict))
                .is_some()
        );
        assert!(
            Dict::expect(&filled)
                .fill_from(Dict::expect(&dict))
                .is_none()
        );
        assert_eq!(references(*marker), 7);
        drop((Dict::expect(&dict).take_end(true), copy, filled));
        assert!(marker.is_unshared());
    });
}

#[test]
fn a_key_hashes_as_the_host_has_it_or_is_left_to_the_host() {
    with_vm(|| {
        let known = "(-1, -2, 2**61 - 1, -2**61, 2**100, 0.5, -0.0, 1e300, True, None, '', 'é' * 9, \
            b'bytes', (), (1, ('a', (None,))), tuple(range(40)), object(), int)";
        for &key in Tuple::expect(&evaluate(known)).items() {
            let own = Table::hash(key);
            assert_eq!(own, key.object().hash(vm()).ok(), "of {}", shown(key));
        }
        let dict = Owned::new_dict();
        let unknown = "([], (1, []), type('Key', (), {'__hash__': lambda self: 1})())";
        for &key in Tuple::expect(&evaluate(unknown)).items() {
            assert_eq!(Dict::expect(&dict).lookup(key), Found::Unknown);
            assert_eq!(Dict::expect(&dict).insert_new(key, key), None);
        }
    });
}

#[test]
fn equal_keys_of_two_classes_are_never_both_added() {
    with_vm(|| {
        let dict = evaluate("{1: 'one'}");
        for key in [Owned::from_float(1.0), Owned::from_bool(true)] {
            assert_ne!(Dict::expect(&dict).lookup(*key), Found::Absent);
            assert_eq!(Dict::expect(&dict).insert_new(*key, *key), None);
        }
    });
}

#[test]
fn a_lookup_starts_again_if_the_comparison_changes_the_dict() {
    with_vm(|| {
        let owner = evaluate("{7: 'seven'}");
        let (dict, mut comparisons) = (Dict::expect(&owner), 0);
        let found = dict.find_by(7, |_| {
            comparisons += 1;
            for int in 100..200 {
                dict.insert_new(Value::small(int), Value::none());
            }
            Ok::<_, ()>(true)
        });
        assert_eq!(comparisons, 2);
        let found = found.ok().flatten().expect("the key is there");
        assert_eq!(shown(found.value()), "'seven'");
        dict.take_end(false);
        assert!(crate::panics(|| _ = found.value()));
    });
}

fn random_set(key: fn(usize) -> Owned, random: &mut Random) -> (Owned, IndexSet) {
    let (set, mut model) = (Owned::new_set(heap().classes.set), IndexSet::default());
    let keys = *random.pick(&[3, 20, 90]);
    for _ in 0..*random.pick(&[0, 2, 10, 100]) {
        let number = random.below(keys);
        match random.below(5) {
            0 => drop((
                call(*set, "discard", &[*key(number)]),
                model.shift_remove(&number),
            )),
            1 => drop((call(*set, "add", &[*key(number)]), model.insert(number))),
            _ => {
                Set::expect(&set)
                    .include(*key(number))
                    .expect("a plain key");
                model.insert(number);
            }
        }
    }
    (set, model)
}

fn shown_members(set: &Value) -> Vec<String> {
    Set::expect(set).table().keys().map(shown).collect()
}

#[test]
fn the_algebra_of_sets_has_the_members_of_the_model_in_the_order_of_the_host() {
    use SetOperation::*;
    with_vm(|| {
        let mut random = Random::new(1);
        for _ in 0..300 {
            let [(left, own), (right, other)] = [(); 2].map(|()| random_set(key, &mut random));
            assert_eq!(shown_members(&left), shown_keys(own.iter()));
            for (operation, method, model) in [
                (Union, "union", &own | &other),
                (Intersection, "intersection", &own & &other),
                (Difference, "difference", &own - &other),
                (SymmetricDifference, "symmetric_difference", &own ^ &other),
            ] {
                let result = Set::expect(&left).combine(operation, Set::expect(&right));
                let result = result.expect("plain keys");
                assert_eq!(
                    shown_members(&result),
                    shown_members(&call(*left, method, &[*right]))
                );
                assert_eq!(Set::expect(&result).table().length(), model.len() as i64);
                for &number in &model {
                    let is_there = call(*result, "__contains__", &[*key(number)]);
                    assert_eq!(*is_there, Value::from_bool(true), "in the {method}");
                }
            }
            let [part, whole] = [&left, &right].map(|set| Set::expect(set).table());
            assert_eq!(part.has_all_keys(whole, true), Some(own.is_subset(&other)));
            assert_eq!(
                part.has_all_keys(whole, false),
                Some(own.is_disjoint(&other))
            );
            Set::expect(&left).remove_keys(Set::expect(&right));
            assert_eq!(shown_members(&left), shown_keys((&own - &other).iter()));
        }
    });
}

#[test]
fn a_summary_is_right_whenever_it_answers() {
    with_vm(|| {
        let (mut random, mut answers) = (Random::new(2), 0);
        let int = |number| Owned::from_int(number as i64);
        for _ in 0..1000 {
            let [(left, mut own), (right, other)] = [(); 2].map(|()| random_set(int, &mut random));
            // The second time, the summary that the set has kept is out of date.
            for added in [random.below(70), 0] {
                if let (Some(first), Some(second)) = (Summary::of(*left), Summary::of(*right)) {
                    let (is_within, is_apart) =
                        (first.is_within(second), first.is_disjoint(second));
                    assert!(is_within.is_none_or(|it| it == own.is_subset(&other)));
                    assert!(is_apart.is_none_or(|it| it == own.is_disjoint(&other)));
                    let ends = own.iter().min().zip(own.iter().max());
                    let ends = ends.map(|(&least, &most)| (least as u32, most as u32));
                    assert!(first.bounds().is_none_or(|bounds| Some(bounds) == ends));
                    answers += usize::from(is_within.is_some());
                }
                call(*left, "add", &[*int(added)]);
                own.insert(added);
            }
        }
        assert!(answers > 1000, "only {answers} answers");
    });
}
