//! The host's hash of a string's bytes, without the buffering of its general hasher.
//!
//! That is SipHash-2-4 (Aumasson and Bernstein) of the length as a word and then the bytes.

use rustpython_vm::common::hash::{HashSecret, fix_sentinel, mod_int};

use crate::heap::vm;

#[inline(always)]
fn round([a, b, c, d]: [u64; 4]) -> [u64; 4] {
    let (a, c) = (a.wrapping_add(b), c.wrapping_add(d));
    let (b, d) = (b.rotate_left(13) ^ a, d.rotate_left(16) ^ c);
    let (a, c) = (a.rotate_left(32).wrapping_add(d), c.wrapping_add(b));
    [
        a,
        b.rotate_left(17) ^ c,
        c.rotate_left(32),
        d.rotate_left(21) ^ a,
    ]
}

#[inline(always)]
fn absorb([a, b, c, d]: [u64; 4], word: u64) -> [u64; 4] {
    let [a, b, c, d] = round(round([a, b, c, d ^ word]));
    [a ^ word, b, c, d]
}

/// Fewer than eight bytes as a word, by reads that may overlap.
#[inline(always)]
fn partial_word(bytes: &[u8]) -> u64 {
    let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first))
                | u64::from(u32::from_le_bytes(last)) << (8 * (bytes.len() - 4))
        }
        _ if bytes.is_empty() => 0,
        _ => byte(0) | byte(bytes.len() / 2) | byte(bytes.len() - 1),
    }
}

pub(crate) fn hash(bytes: &[u8]) -> i64 {
    if bytes.is_empty() {
        return 0;
    }
    // SAFETY: the secret is two plain words. The heap's self-test shows that this is their order.
    let [first, second] =
        unsafe { std::mem::transmute::<HashSecret, [u64; 2]>(vm().state.hash_secret) };
    let start = [
        first ^ u64::from_be_bytes(*b"somepseu"),
        second ^ u64::from_be_bytes(*b"dorandom"),
        first ^ u64::from_be_bytes(*b"lygenera"),
        second ^ u64::from_be_bytes(*b"tedbytes"),
    ];
    let (length, (words, rest)) = (bytes.len() as u64, bytes.as_chunks());
    let state = words.iter().fold(absorb(start, length), |state, &word| {
        absorb(state, u64::from_le_bytes(word))
    });
    let [a, b, c, d] = absorb(state, partial_word(rest) | (length + 8) << 56);
    let [a, b, c, d] = round(round(round(round([a, b, c ^ 0xff, d]))));
    fix_sentinel(mod_int((a ^ b ^ c ^ d) as i64))
}
