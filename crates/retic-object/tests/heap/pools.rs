//! Pools against a set of live records.

use std::collections::{HashMap, HashSet};

use retic_object::{Field, Handle, List, Owned, Pool, Space, Tuple, Value, heap, vm};
use retic_testing::Random;

use crate::{call, evaluate, references, shown, with_vm};

const NUMBER: Field = Field::word(Field::PAYLOAD, Space::Host);
const HELD: Field = Field::value(Field::PAYLOAD + 8, Space::Host);

fn new_pool() -> &'static Pool {
    Pool::of_engine(vm().ctx.types.object_type, 1, 1)
}

fn new_record(pool: &Pool, number: i64, held: Owned) -> Owned {
    // SAFETY: the pool's records have the two fields, which nothing but these tests reads.
    unsafe {
        let record = pool.allocate();
        record.set_word(NUMBER, number);
        assert!(record.replace(HELD, held).is_null());
        record
    }
}

fn live_records(pool: &Pool) -> HashSet<Value> {
    let records = retic_object::tracked_records();
    let records = records.iter().map(Value::of);
    records.filter(|&record| pool.holds(record)).collect()
}

#[test]
fn a_pool_has_just_the_records_that_are_alive() {
    with_vm(|| {
        let (pool, marker, mut random) = (new_pool(), evaluate("object()"), Random::new(1));
        let (mut live, mut numbers) = (Vec::new(), HashMap::new());
        for step in 0..30_000 {
            // The heap swells and shrinks by turns, over several chunks.
            let grows = random.below(10) < if step / 5000 % 2 == 0 { 8 } else { 1 };
            if grows || live.is_empty() {
                let record = new_record(pool, step, marker.clone());
                assert!(record.is_unshared() && Pool::of(*record) == Some(pool));
                assert_eq!(numbers.insert(*record, step), None, "it was in use");
                live.push(record);
            } else {
                let record: Owned = live.swap_remove(random.below(live.len()));
                // SAFETY: the record has the field.
                assert_eq!(
                    numbers.remove(&*record),
                    Some(unsafe { record.word(NUMBER) })
                );
                if random.below(2) == 0 {
                    drop(record.into_object());
                }
            }
            assert_eq!(references(*marker), live.len() + 1);
            if random.below(500) == 0 {
                retic_object::release_unused();
                assert_eq!(live_records(pool), numbers.keys().copied().collect());
            }
        }
    });
}

#[test]
fn the_record_that_was_freed_last_is_used_first() {
    with_vm(|| {
        let pool = new_pool();
        let [_first, second, _third] = [1, 2, 3].map(|it| new_record(pool, it, Owned::NULL));
        let place = second.address();
        drop(second);
        assert_eq!(new_record(pool, 4, Owned::NULL).address(), place);
    });
}

#[test]
fn a_long_chain_is_freed_whole() {
    with_vm(|| {
        let (pool, marker) = (new_pool(), evaluate("object()"));
        let link = |inner: Owned, depth| match depth % 3 {
            0 => new_record(pool, depth, inner),
            1 => Owned::new_list([inner].into_iter()),
            _ => Owned::new_tuple([inner].into_iter()),
        };
        drop((0..300_000).fold(marker.clone(), link));
        assert!(marker.is_unshared() && live_records(pool).is_empty());
    });
}

#[test]
fn a_container_that_is_used_again_starts_empty() {
    with_vm(|| {
        let set = || Owned::new_set(heap().classes.set);
        type Maker = fn() -> Owned;
        let kinds: [(Maker, &str, &str); 3] = [
            (Owned::empty_list, "extend", "[]"),
            (Owned::new_dict, "update", "{}"),
            (set, "update", "set()"),
        ];
        // Storage is kept up to some size, and given up beyond that.
        for size in [1, 10, 1000] {
            let items = evaluate(&format!("dict.fromkeys(range({size}))"));
            for (new, fill, empty) in kinds {
                call(*new(), fill, &[*items]);
                assert_eq!(shown(*new()), empty);
            }
        }
    });
}

#[test]
fn tuples_of_every_length_hold_their_items() {
    with_vm(|| {
        for length in 0..2 * retic_object::INLINE_TUPLE_LIMIT as i32 {
            let tuple = Owned::new_tuple((0..length).map(|int| Owned::from_int(int.into())));
            let is_record = Pool::of_tuples(length as usize).is_some();
            assert_eq!(Pool::of(*tuple).is_some(), is_record);
            assert_eq!(
                shown(*tuple),
                shown(*evaluate(&format!("tuple(range({length}))")))
            );
            let list = retic_object::Sequence::from(Tuple::expect(&tuple)).to_list();
            let ints = List::expect(&list).iter().map(Value::int);
            assert!(ints.eq((0..length).map(|int| Some(int.into()))));
        }
    });
}
