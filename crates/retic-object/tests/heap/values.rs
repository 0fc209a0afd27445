//! Numbers against Rust's own, and strings and counts against the host.

use retic_object::{Handle, Integer, Owned, Str, Table, Value, Wide, extend_text, heap, vm};
use retic_testing::Random;

use crate::{call, evaluate, references, shown, with_vm};

/// Those around each power of two, where forms change, and random ones of every width.
fn ints() -> impl Iterator<Item = i128> {
    let mut random = Random::new(1);
    let edges = (0..127).flat_map(|bit| [-1, 0, 1].map(|step| (1_i128 << bit) + step));
    let others = (0..1000).map(move |_| {
        let bits = u128::from(random.word()) << 64 | u128::from(random.word());
        (bits >> (1 + random.below(127))) as i128
    });
    edges.chain(others).flat_map(|int| [int, -int])
}

#[test]
fn an_int_is_the_same_in_every_form() {
    with_vm(|| {
        for int in ints() {
            let own = Owned::from_wide(int.into());
            let is_inline = (-(1 << 50)..1 << 50).contains(&int);
            let hosts = vm().ctx.new_int(int);
            let boxed = own.clone().boxed();
            assert!(boxed.is_object());
            assert_eq!(!boxed.clone().inlined().is_object(), is_inline, "{int}");
            let small = i64::try_from(int).ok().filter(|&int| int != i64::MIN);
            for form in [*own, *boxed, Value::of(&hosts)] {
                assert_eq!(form.class(), heap().classes.int);
                assert_eq!(shown(form), int.to_string());
                assert_eq!((form.int(), form.float()), (small, None), "{int}");
                let wide = Integer::expect(&form).wide();
                assert_eq!(wide.and_then(Wide::signed), Some(int));
                assert_eq!(Table::hash(form), form.to_object().hash(vm()).ok(), "{int}");
                assert!(small.is_none() || form.is(*own), "{int}");
            }
        }
    });
}

#[test]
fn an_int_of_64_bits_is_inline_just_if_it_fits() {
    with_vm(|| {
        for int in ints().filter_map(|int| i64::try_from(int).ok()) {
            let value = Owned::from_int(int);
            let fits = (-(1 << 50)..1 << 50).contains(&int);
            assert_eq!(value.inline_int(), fits.then_some(int));
            assert_eq!(value.is_object(), !fits);
            assert_eq!(shown(*value), int.to_string());
        }
    });
}

#[test]
fn an_int_beyond_128_bits_is_not_wide() {
    with_vm(|| {
        let magnitude = |source| Some(Integer::expect(&evaluate(source)).wide()?.magnitude);
        assert_eq!(magnitude("1 - 2 ** 128"), Some(u128::MAX));
        assert_eq!(magnitude("2 ** 128"), None);
    });
}

#[test]
fn a_float_keeps_its_bits_and_only_a_nan_has_an_identity() {
    with_vm(|| {
        let mut random = Random::new(2);
        let edges = [0.0, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NAN];
        let edges = edges.map(f64::to_bits).into_iter().chain([1, !0 >> 1]);
        for magnitude in edges.chain((0..5000).map(|_| random.word() >> 1)) {
            for bits in [magnitude, magnitude | 1 << 63] {
                let float = f64::from_bits(bits);
                let (own, other) = (Owned::from_float(float), Owned::box_float(float));
                assert_eq!(own.is_object(), float.is_nan());
                for form in [*own, *other] {
                    assert_eq!(form.class(), heap().classes.float);
                    assert_eq!(form.float().map(f64::to_bits), Some(bits));
                    assert_eq!(form.int(), None);
                }
                assert_eq!(own.is(*other), !float.is_nan());
            }
        }
        assert!(!Owned::from_float(0.0).is(*Owned::from_float(-0.0)));
        assert!(!Owned::from_float(1.0).is(Value::small(1)));
    });
}

#[test]
fn only_an_unshared_box_is_overwritten() {
    with_vm(|| {
        let boxed = Owned::unshared_int(5);
        assert!(boxed.overwrite_int(-9));
        let _second = boxed.clone();
        assert!(!boxed.overwrite_int(3));
        assert_eq!(shown(*boxed), "-9");
        assert!(!Owned::box_int(5).overwrite_int(6));
    });
}

#[test]
fn an_owned_value_holds_one_reference() {
    with_vm(|| {
        let object = evaluate("object()");
        let (second, hosts) = (object.clone(), object.to_object());
        assert_eq!(references(*object), 3);
        let tuple = Owned::new_tuple([second, hosts.into()].into_iter());
        assert_eq!(references(*object), 3);
        drop(tuple);
        assert!(object.is_unshared());
    });
}

#[test]
fn a_string_of_any_length_is_one_to_the_host() {
    with_vm(|| {
        for length in 0..100 {
            let text: String = ('a'..='z').cycle().take(length).collect();
            let own = Owned::try_from_ascii(text.as_bytes()).expect("it is ASCII");
            assert_eq!(Str::expect(&own).ascii(), Some(&*text));
            assert_eq!(
                shown(*call(*own, "upper", &[])),
                format!("'{}'", text.to_uppercase())
            );
            assert_eq!(Table::hash(*own), vm().new_pyobj(text).hash(vm()).ok());
        }
        assert!(Owned::try_from_ascii("é".as_bytes()).is_none());
        assert_eq!(Str::expect(&Owned::new_str("é")).ascii(), None);
    });
}

#[test]
fn strings_that_share_a_buffer_keep_their_own_text() {
    with_vm(|| {
        let mut random = Random::new(3);
        let mut strings = vec![(Owned::new_str("start"), String::from("start"))];
        for step in 0..3000 {
            // Mostly the newest grows, which is the case that shares.
            let from = match random.below(4) {
                0 => random.below(strings.len()),
                _ => strings.len() - 1,
            };
            let (piece, (string, text)) = (*random.pick(&["", "a", "bc", "é"]), &strings[from]);
            let grown = extend_text(Str::expect(string).host(), &piece.into());
            strings.push((grown.expect("there is memory"), text.clone() + piece));
            if strings.len() > 20 {
                strings.remove(random.below(20));
            }
            if step % 100 == 0 {
                retic_object::release_unused();
            }
            for (string, text) in &strings {
                assert_eq!(Str::expect(string).bytes(), text.as_bytes());
                assert_eq!(Str::expect(string).host().char_len(), text.chars().count());
            }
        }
    });
}
