//! Liveness, against a search of the paths of random functions.

use retic_bytecode::{Bytecode, Liveness, Op, Pc, Reg, RegisterSet};
use retic_testing::Random;

use crate::{translated, with_vm};

const FUNCTIONS: u64 = 300;
/// Each `$` becomes a variable.
const STATEMENTS: [&str; 11] = [
    "$ = $",
    "$ = 1",
    "$ = $ + $",
    "$, $ = $, $",
    "$, $ = $",
    "$ = $.method($, key=$)",
    "$[$] = $ if $ else $",
    "$ = $ and $ < $ < $",
    "$ = yield $",
    "del $",
    "if $: return $",
];
/// A block's first line, and that of the block which follows it.
const BLOCKS: [(&str, Option<&str>); 7] = [
    ("if $:", None),
    ("if $ < $:", Some("else:")),
    ("while $:", None),
    ("for $ in $:", Some("else:")),
    ("with $ as $:", None),
    ("try:", Some("except $:")),
    ("try:", Some("finally:")),
];

fn write_line(text: &mut String, pattern: &str, depth: usize, random: &mut Random) {
    text.push_str(&" ".repeat(depth));
    text.extend(pattern.chars().map(|character| match character {
        '$' => *random.pick(&['a', 'b', 'c', 'd', 'e']),
        other => other,
    }));
    text.push('\n');
}

fn write_block(text: &mut String, depth: usize, random: &mut Random) {
    for _ in 0..1 + random.below(3) {
        if depth > 3 || random.below(3) > 0 {
            write_line(text, random.pick::<&str>(&STATEMENTS), depth, random);
            continue;
        }
        let (first, second) = *random.pick(&BLOCKS);
        for opening in std::iter::once(first).chain(second) {
            write_line(text, opening, depth, random);
            write_block(text, depth + 1, random);
        }
    }
}

struct Function {
    source: String,
    bytecode: Bytecode,
    ops: Vec<Op>,
    liveness: Liveness,
}

impl Function {
    fn of(source: String) -> Self {
        let bytecode = translated(&source).1;
        let ops: Vec<Op> = bytecode.ops.iter().map(|op| op.get()).collect();
        Self {
            liveness: Liveness::new(&bytecode, &ops),
            source,
            bytecode,
            ops,
        }
    }

    fn random(seed: u64) -> Self {
        let mut source = String::from("def f(a, b, c, d, e):\n");
        write_block(&mut source, 1, &mut Random::new(seed));
        Self::of(source)
    }

    /// The instructions, without the second half of those that have two.
    fn instructions(&self) -> impl Iterator<Item = usize> {
        (0..self.ops.len()).filter(|&pc| !matches!(self.ops[pc], Op::Finish))
    }

    /// Whether some path from an instruction reads a register before it writes that.
    fn may_read(&self, start: usize, register: Reg, may_raise: bool) -> bool {
        let (mut seen, mut work) = (vec![false; self.ops.len()], vec![start]);
        while let Some(pc) = work.pop() {
            if std::mem::replace(&mut seen[pc], true) {
                continue;
            }
            let (mut op, mut reads, mut writes) = (self.ops[pc], false, false);
            op.for_each_read(&self.bytecode.operands, |operand| {
                reads |= !operand.is_constant() && operand.reg() == register;
            });
            if reads {
                return true;
            }
            op.for_each_write(&self.bytecode.operands, |it| writes |= it == register);
            if op.falls_through() && !writes {
                work.push(pc + 1 + usize::from(op.has_finish()));
            }
            work.extend(op.destination().map(|target| *target as usize));
            let handler = self.bytecode.handlers[pc].filter(|_| may_raise);
            work.extend(handler.map(|handler| handler.target as usize));
        }
        false
    }
}

#[test]
fn a_variable_is_live_just_where_some_path_reads_it() {
    with_vm(|| {
        let mut counts = [0; 2];
        for function in (0..FUNCTIONS).map(Function::random) {
            for variable in (0..function.bytecode.variable_count).map(Reg::variable) {
                for pc in function.instructions() {
                    let is_live = function.liveness.is_live(pc as Pc, variable);
                    let (expected, source) =
                        (function.may_read(pc, variable, true), &function.source);
                    assert_eq!(is_live, expected, "{variable:?} at {pc} in\n{source}");
                    counts[usize::from(is_live)] += 1;
                }
            }
        }
        assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
    });
}

#[test]
fn no_temporary_is_read_before_it_is_written() {
    with_vm(|| {
        for function in (0..FUNCTIONS).map(Function::random) {
            let first = Reg::variable(function.bytecode.variable_count).0;
            for temporary in (first..function.bytecode.register_count as u16).map(Reg) {
                let is_read = function.may_read(0, temporary, false);
                assert!(!is_read, "{temporary:?} in\n{}", function.source);
            }
        }
    });
}

#[test]
fn jumps_lead_to_whole_instructions_and_loops_to_their_entries() {
    with_vm(|| {
        for function in (0..FUNCTIONS).map(Function::random) {
            let (ops, source) = (&function.ops, &function.source);
            for pc in function.instructions() {
                let mut op = ops[pc];
                let is_followed = matches!(ops.get(pc + 1), Some(Op::Finish));
                assert_eq!(op.has_finish(), is_followed, "at {pc} in\n{source}");
                let Some(&mut target) = op.destination() else {
                    continue;
                };
                assert!(!matches!(ops[target as usize], Op::Finish));
                if let Op::Loop { entry, .. } = op {
                    assert!(function.liveness.is_loop_head(target));
                    assert_eq!(function.bytecode.entries[usize::from(entry)], target);
                }
            }
        }
    });
}

#[test]
fn a_loop_knows_what_it_writes() {
    with_vm(|| {
        let source = "def f(a, b, c):\n c = 0\n while a:\n  b = b + c\n return b\n";
        let function = Function::of(source.into());
        let heads = 0..function.ops.len() as Pc;
        let heads: Vec<Pc> = (heads.filter(|&pc| function.liveness.is_loop_head(pc))).collect();
        assert_eq!(heads.len(), 1);
        assert!(function.liveness.is_join(heads[0]));
        let writes = [0, 1, 2].map(|at| function.liveness.loop_writes(heads[0], Reg::variable(at)));
        assert_eq!(writes, [false, true, false]);
    });
}

#[test]
fn a_set_of_registers_is_like_a_row_of_flags() {
    const SIZE: usize = 200;
    let mut random = Random::new(1);
    let mut sets = [RegisterSet::default(), RegisterSet::default()];
    let mut models = [[false; SIZE]; 2];
    for _ in 0..5000 {
        let (own, index) = (random.below(2), random.below(SIZE));
        let (other, before) = (sets[1 - own].clone(), models[own]);
        let merged = |merge: fn(bool, bool) -> bool| -> [bool; SIZE] {
            std::array::from_fn(|at| merge(models[own][at], models[1 - own][at]))
        };
        match random.below(20) {
            0 => {
                models[own] = merged(|left, right| left || right);
                assert_eq!(sets[own].absorb(&other), models[own] != before);
            }
            1 => {
                models[own] = merged(|left, right| left && right);
                assert_eq!(sets[own].restrict(&other), models[own] != before);
            }
            2..8 => {
                sets[own].remove(Reg(index as u16));
                models[own][index] = false;
            }
            _ => {
                sets[own].insert(Reg(index as u16));
                models[own][index] = true;
            }
        }
        let flags = std::array::from_fn(|at| sets[own].contains(Reg(at as u16)));
        assert_eq!(models[own], flags);
    }
}
