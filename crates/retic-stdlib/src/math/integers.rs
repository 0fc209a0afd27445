//! The functions of `math` on ints.

use num_integer::Integer;
use retic_interp::helpers;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::runtime::helper::Helper;
use retic_object::{Owned, Value};

const fn function(name: &'static str, helper: &'static Helper) -> Builtin {
    Builtin::new("math", name).helper(helper).makes(Makes::Int)
}

pub(crate) static BUILTINS: &[Builtin] = &[
    function("gcd", &GCD),
    function("lcm", &LEAST_MULTIPLE),
    function("comb", &COMBINATIONS),
    function("factorial", &FACTORIAL),
    function("isqrt", &SQUARE_ROOT),
];

helpers! {
    GCD(left: Value, right: Value) -> Option<Owned>, Reads => Some(Owned::from_int(left.int()?.gcd(&right.int()?)));
    SQUARE_ROOT(int: Value) -> Option<Owned>, Reads => int.int()?.checked_isqrt().map(Owned::from_int);
    LEAST_MULTIPLE(left: Value, right: Value) -> Option<Owned>, Reads =>
        Some(Owned::from_wide(i128::from(left.int()?).lcm(&right.int()?.into()).into()));
    FACTORIAL(int: Value) -> Option<Owned>, Reads =>
        (1..=u128::try_from(int.int()?).ok()?).try_fold(1, u128::checked_mul).map(|product| Owned::from_wide(product.into()));
    COMBINATIONS(all: Value, chosen: Value) -> Option<Owned>, Reads => {
        let (all, chosen) = (u128::try_from(all.int()?).ok()?, u128::try_from(chosen.int()?).ok()?);
        let step = |count: u128, taken: u128| Some(count.checked_mul(all - taken)? / (taken + 1));
        (0..chosen.min(all.checked_sub(chosen)?)).try_fold(1, step).map(|count| Owned::from_wide(count.into()))
    };
}
