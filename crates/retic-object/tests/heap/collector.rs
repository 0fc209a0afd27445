//! The collector against reachability in random graphs.

use retic_object::{Dict, Handle, Instance, List, Owned, Shape, Value, collect, heap, vm};
use retic_testing::Random;

use crate::{call, evaluate, references, with_vm};

/// A container of any number of objects. Most kinds are several objects deep.
struct Node {
    object: Owned,
    /// What `add` changes, which `object` holds.
    store: Value,
}

const KINDS: usize = 10;

impl Node {
    fn new(kind: usize, class: Value) -> Self {
        let own = |object: Owned| Self {
            store: *object,
            object,
        };
        let around = |wrap: &dyn Fn(Owned) -> Owned| {
            let list = Owned::empty_list();
            Self {
                store: *list,
                object: wrap(list),
            }
        };
        match kind {
            0 => own(Owned::empty_list()),
            1 => own(Owned::new_dict()),
            2 => own(evaluate("[]")),
            3 => own(evaluate("{}")),
            4 => own(Shape::instantiate(class.as_class()).expect("a plain class")),
            5 => around(&|list| Owned::new_tuple([list].into_iter())),
            6 => around(&|list| call(*list, "__iter__", &[])),
            7 => around(&|list| call(*list, "__getattribute__", &[Value::intern("append")])),
            8 => around(&|list| call(*evaluate("lambda it: lambda: it"), "__call__", &[*list])),
            _ => around(&|list| call(*evaluate("ValueError"), "__call__", &[*list])),
        }
    }

    /// `number` is another one for each call.
    fn add(&self, child: Value, number: usize) {
        let name = Value::intern(&format!("child{number}"));
        if let Some(list) = List::of(&self.store) {
            list.push(child.to_object());
        } else if let Some(dict) = Dict::of(&self.store) {
            dict.insert_new(name, child).expect("a new key");
        } else if !Instance::of(&self.store).is_some_and(|it| it.set(name.as_name(), child)) {
            self.store.ensure_dict();
            let dict = self.store.object().dict().expect("it has just got one");
            Dict::from_host(&dict)
                .insert_new(name, child)
                .expect("a new key");
        }
    }
}

fn reachable(children: &[Vec<usize>], roots: impl Iterator<Item = usize>) -> Vec<bool> {
    let (mut seen, mut work) = (vec![false; children.len()], Vec::from_iter(roots));
    while let Some(node) = work.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            work.extend(&children[node]);
        }
    }
    seen
}

#[test]
fn a_collection_frees_just_what_no_root_reaches() {
    with_vm(|| {
        let (class, mut freed) = (evaluate("type('Node', (), {})"), 0);
        for seed in 0..60 {
            let mut random = Random::new(seed);
            let size = 1 + random.below(60);
            let nodes: Vec<Node> = (0..size)
                .map(|_| Node::new(random.below(KINDS), *class))
                .collect();
            // Each node holds a witness, whose count shows whether the node is alive.
            let witnesses: Vec<Owned> = (0..size).map(|_| Owned::new_str("witness")).collect();
            let mut children = vec![Vec::new(); size];
            for (index, node) in nodes.iter().enumerate() {
                node.add(*witnesses[index], 0);
                for number in 1..=*random.pick(&[0, 1, 1, 1, 2, 6]) {
                    let child = random.below(size);
                    node.add(*nodes[child].object, number);
                    children[index].push(child);
                }
            }
            let mut roots: Vec<(usize, Node)> = nodes.into_iter().enumerate().collect();
            while !roots.is_empty() {
                roots.retain(|_| random.below(4) == 0);
                freed += collect();
                let alive: Vec<bool> = witnesses.iter().map(|it| references(**it) == 2).collect();
                let expected = reachable(&children, roots.iter().map(|root| root.0));
                assert_eq!(alive, expected, "with seed {seed}");
            }
        }
        assert!(freed > 1000, "only {freed} objects were in cycles");
    });
}

#[test]
fn what_a_borrowed_list_holds_stays() {
    with_vm(|| {
        let (outer, inner, witness) = (
            Owned::empty_list(),
            Owned::empty_list(),
            evaluate("object()"),
        );
        List::expect(&inner).push(inner.to_object());
        List::expect(&inner).push(witness.to_object());
        List::expect(&outer).push(inner.into_object());
        let mut items = List::expect(&outer).host().borrow_vec_mut();
        collect();
        assert_eq!(references(*witness), 2);
        items.clear();
        collect();
        assert_eq!(references(*witness), 1);
    });
}

#[test]
fn a_table_that_an_iterator_shares_outlives_its_set() {
    with_vm(|| {
        let (set, witness) = (Owned::new_set(heap().classes.set), evaluate("object()"));
        call(*set, "add", &[*witness]);
        let iterator = call(*set, "__iter__", &[]);
        let cycle = Owned::new_list([set].into_iter());
        List::expect(&cycle).push(cycle.to_object());
        drop(cycle);
        collect();
        assert_eq!(*call(*iterator, "__next__", &[]), *witness);
        drop(iterator);
        assert!(witness.is_unshared());
    });
}

#[test]
fn a_finalizer_runs_once_and_may_bring_its_cycle_back() {
    with_vm(|| {
        let saved = Owned::empty_list();
        let maker =
            evaluate("lambda saved: type('Last', (), {'__del__': lambda it: saved.append(it)})");
        let class = call(*maker, "__call__", &[*saved]);
        let (node, witness) = (Node::new(4, *class), evaluate("object()"));
        node.add(*node.object, 0);
        node.add(*witness, 1);
        let weak = node
            .object
            .object()
            .downgrade(None, vm())
            .expect("it can be referred to");
        drop(node);
        collect();
        assert_eq!(
            (List::expect(&saved).length(), references(*witness)),
            (1, 2)
        );
        assert!(weak.upgrade().is_none());
        List::expect(&saved).pop();
        collect();
        assert_eq!(
            (List::expect(&saved).length(), references(*witness)),
            (0, 1)
        );
    });
}
