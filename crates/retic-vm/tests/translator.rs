//! The translator takes all that the compiler writes, and refuses other bytecode without a panic.
//!
//! The corpus is the standard library, the whole-program tests with seeded changes to their lines,
//! and the bytecode of both with seeded changes to its instructions and exception tables.

use std::path::Path;

use retic_bytecode::{Bytecode, Detail, Liveness, Marks, Op, Reg, Treatment, translate};
use retic_compile::{Source, Tree};
use retic_object::Name;
use retic_testing::{Random, with_host};
use retic_types::mark::Mark;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::{CodeUnit, Instruction};
use rustpython_vm::{AsObject, PyPayload, PyRef, VirtualMachine};

const MUTATED_PROGRAMS: usize = 1_500;
const MUTATED_CODES: usize = 60_000;

struct NoMarks;

impl Marks for NoMarks {
    fn knows(&self, _: Mark) -> bool {
        false
    }

    fn treatment(&self, _: u32) -> Treatment {
        Treatment::Keep
    }

    fn variable_fact(&self, _: u32, _: Name) -> Option<u32> {
        None
    }
}

/// What the interpreter relies on when it indexes without checking.
fn assert_safe(bytecode: &Bytecode) {
    let ops: Vec<Op> = bytecode.ops.iter().map(|op| op.get()).collect();
    let is_register = |register: Reg| register.index() < bytecode.register_count;
    assert!(!ops.last().expect("an instruction").falls_through());
    for mut op in ops.iter().copied() {
        op.for_each_read(&bytecode.operands, |operand| match operand.is_constant() {
            true => assert!(operand.index() < bytecode.constants.len()),
            false => assert!(is_register(operand.reg())),
        });
        op.for_each_write(&bytecode.operands, |register| {
            assert!(register == Reg::DISCARD || is_register(register));
        });
        assert!(
            op.destination()
                .is_none_or(|target| (*target as usize) < ops.len())
        );
    }
    for handler in bytecode.handlers.iter().flatten() {
        assert!((handler.target as usize) < ops.len() && is_register(handler.exception));
    }
    Liveness::new(bytecode, &ops);
}

fn with_inner(code: PyRef<PyCode>, found: &mut Vec<PyRef<PyCode>>) {
    let inner = code
        .constants
        .iter()
        .filter_map(|constant| constant.as_object().downcast_ref::<PyCode>());
    inner.for_each(|inner| with_inner(inner.to_owned(), found));
    found.push(code);
}

/// The names of the code objects that are refused.
fn refused(codes: &[PyRef<PyCode>]) -> Vec<String> {
    let is_refused = |code: &&PyRef<PyCode>| {
        [Detail::Effects, Detail::Lines].into_iter().any(|detail| {
            translate(code, &NoMarks, detail, retic_bytecode::Role::Ordinary)
                .inspect(assert_safe)
                .is_err()
        })
    };
    let name = |code: &PyRef<PyCode>| format!("{}: {}", code.source_path(), code.qualname);
    codes.iter().filter(is_refused).map(name).collect()
}

fn programs() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/programs/language");
    let mut paths: Vec<_> = folder
        .read_dir()
        .expect("a folder")
        .flatten()
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
        .iter()
        .filter_map(|path| std::fs::read_to_string(path).ok())
        .collect()
}

/// A run of lines of a program inside a loop, with some moved, some replaced and some nested deeper.
fn mutate_program(source: &str, random: &mut Random) -> String {
    const STATEMENTS: [&str; 9] = [
        "break",
        "continue",
        "return a",
        "raise",
        "yield a",
        "await a",
        "del a",
        "assert a, b",
        "a = [b async for b in a if await b] if a else f(*a, b=await a)",
    ];
    const BLOCKS: [(&str, &str); 9] = [
        ("with a as b, c:", ""),
        ("async with a:", ""),
        ("async for a in b:", "else: pass"),
        ("while a < b < c:", ""),
        ("for a, *b in c:", "else: continue"),
        ("try:", "finally: a()"),
        ("try: a()\n@finally:", ""),
        ("try: a()\n@except E as b:", "finally: b()"),
        ("match a:\n@ case [b, {1: c}] | C(b, x=c) if b:", ""),
    ];
    let simple = |line: &&str| {
        !line.ends_with([':', '(', '[', '{', ',']) && !line.starts_with(['#', '@', '"'])
    };
    let lines: Vec<_> = source
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .filter(simple)
        .collect();
    let mut text = String::from("async def f(a, b, c):\n  while a:\n");
    let mut endings = Vec::new();
    for _ in 0..3 + random.below(12) {
        let indent = "  ".repeat(endings.len() + 2);
        let statement = match random.below(3) {
            0 => STATEMENTS[random.below(STATEMENTS.len())],
            _ => lines[random.below(lines.len())],
        };
        text += &format!("{indent}{statement}\n");
        if random.below(2) == 0 {
            let (opening, ending) = BLOCKS[random.below(BLOCKS.len())];
            text += &format!("{indent}{}\n{indent}  b()\n", opening.replace('@', &indent));
            endings.push(format!("{indent}{ending}\n"));
        } else if random.below(2) == 0 {
            text.extend(endings.pop());
        }
    }
    text.extend(endings.into_iter().rev());
    text
}

fn mutate_code(code: &PyCode, random: &mut Random, vm: &VirtualMachine) -> PyRef<PyCode> {
    let mut copy = code.code.clone();
    let (mut units, mut table) = (code.instructions.to_vec(), code.exceptiontable.to_vec());
    for _ in 0..=random.below(3) {
        let (at, other) = (random.below(units.len()), random.below(units.len()));
        let byte = if random.below(2) == 0 {
            random.below(6)
        } else {
            random.below(256)
        } as u8;
        match (
            random.below(5),
            Instruction::try_from(random.below(256) as u8),
        ) {
            (0, Ok(instruction)) => units[at] = CodeUnit::new(instruction, byte.into()),
            (1, _) => units.swap(at, other),
            (2, _) => units[at] = units[other],
            (3, _) if !table.is_empty() => {
                *table
                    .get_mut(at % code.exceptiontable.len())
                    .expect("in range") = byte
            }
            _ => units[at] = CodeUnit::new(units[at].op, byte.into()),
        }
    }
    (copy.instructions, copy.exceptiontable) = (units.into(), table.into());
    PyCode::new(copy).into_ref(&vm.ctx)
}

fn compile(source: &str) -> Option<retic_compile::CodeObject> {
    let module = ruff_python_parser::parse_module(source).ok()?;
    let (tree, source) = (Tree::Module(module.suite()), Source::of_text(source));
    retic_compile::compile(tree, &source, "mutant", Default::default())
        .code
        .ok()
}

/// Translates each file under a folder that is UTF-8 and compiles.
fn translate_folder(folder: &Path, vm: &VirtualMachine) {
    for entry in folder.read_dir().expect("the folder can be listed") {
        let path = entry.expect("the folder can be listed").path();
        if path.is_dir() {
            translate_folder(&path, vm);
        } else if path.extension().is_some_and(|extension| extension == "py")
            && let Some(code) = std::fs::read_to_string(&path)
                .ok()
                .as_deref()
                .and_then(compile)
        {
            let mut codes = Vec::new();
            with_inner(vm.ctx.new_code(code), &mut codes);
            assert_eq!(refused(&codes), [""; 0], "in {}", path.display());
        }
    }
}

fn fuzz() {
    let vm = retic_object::vm();
    let mut random = Random::new(1);
    let mut codes = Vec::new();
    for (_, module) in retic_library::MODULES {
        with_inner(vm.ctx.new_code(module.code), &mut codes);
    }
    assert_eq!(refused(&codes), [""; 0]);
    if let Some(folder) = std::env::var_os("RETIC_TRANSLATE_FOLDER") {
        translate_folder(folder.as_ref(), vm);
    }

    let (programs, mut mutants) = (programs(), Vec::new());
    for _ in 0..MUTATED_PROGRAMS {
        let source = mutate_program(&programs[random.below(programs.len())], &mut random);
        if let Some(code) = compile(&source) {
            let (code, start) = (vm.ctx.new_code(code), mutants.len());
            with_inner(code, &mut mutants);
            assert!(refused(&mutants[start..]).is_empty(), "refused:\n{source}");
        }
    }
    assert!(
        mutants.len() > MUTATED_PROGRAMS / 2,
        "too few mutants compile"
    );

    let mut accepted = 0;
    for round in 0..MUTATED_CODES {
        let corpus = if round % 2 == 0 { &codes } else { &mutants };
        let code = mutate_code(&corpus[random.below(corpus.len())], &mut random, vm);
        accepted += usize::from(refused(&[code]).is_empty());
    }
    assert!(
        (MUTATED_CODES / 10..MUTATED_CODES).contains(&accepted),
        "{accepted} were accepted"
    );
}

#[test]
fn translates_or_refuses() {
    let start = |vm| retic_object::start(vm).expect("the host has the known layout");
    with_host(start, fuzz);
}
