//! What built-in functions and methods do with their arguments.
//!
//! An argument that a model does not mention is only read: at most its own special methods run, and
//! the containers that the graph follows have none in Python that could give them away.

use std::sync::LazyLock;

use retic_bytecode::Arithmetic;
use retic_object::Value;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::class::{BOOL, ClassId, DICT, FLOAT, FROZENSET, INT, NONE, SET, STR, TUPLE, TYPE};
use crate::graph::Member;
use crate::operator::Binary;
use crate::{Graph, Kind, Node};

pub(crate) struct Arguments<'a> {
    /// A method's receiver comes first.
    pub nodes: SmallVec<[Node; 4]>,
    /// The interned names of the last ones.
    pub keywords: &'a [Value],
}

impl Arguments<'_> {
    pub fn positional(&self) -> &[Node] {
        &self.nodes[..self.nodes.len() - self.keywords.len()]
    }

    /// The positional arguments, if there are no keywords but these, whose values escape.
    pub fn positional_besides(&self, graph: &mut Graph, allowed: &[&str]) -> Option<&[Node]> {
        let is_allowed = |keyword: &Value| {
            allowed
                .iter()
                .any(|name| name.as_bytes() == keyword.as_name().as_bytes())
        };
        if !self.keywords.iter().all(is_allowed) {
            return None;
        }
        let (positional, named) = self.nodes.split_at(self.positional().len());
        named.iter().for_each(|&node| graph.escape(node));
        Some(positional)
    }
}

/// Gives the result for positional arguments, or `None` if they do not fit.
type Rule = fn(&mut Graph, &[Node]) -> Option<Node>;

/// The module or class, the names in it, the keywords that they may be given, and the rule.
type Entry = (&'static str, &'static str, &'static [&'static str], Rule);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Model(usize);

impl Model {
    /// The model of a native function in a module, or of a method or the constructor of a native class.
    pub fn find(owner: &str, name: &str) -> Option<Self> {
        let mut candidates = BY_NAME.get(name)?.iter().copied();
        candidates.find(|model| MODELS[model.0].0 == owner)
    }

    /// Whether anything by this name has a model.
    pub fn is_named(name: &str) -> bool {
        BY_NAME.contains_key(name)
    }

    pub(crate) fn apply(self, graph: &mut Graph, arguments: &Arguments) -> Option<Node> {
        let (_, _, keywords, rule) = MODELS[self.0];
        let positional = arguments.positional_besides(graph, keywords)?;
        rule(graph, positional)
    }
}

static BY_NAME: LazyLock<FxHashMap<&str, SmallVec<[Model; 2]>>> = LazyLock::new(|| {
    let mut models = FxHashMap::<_, SmallVec<_>>::default();
    for (index, entry) in MODELS.iter().enumerate() {
        for name in entry.1.split(' ') {
            models.entry(name).or_default().push(Model(index));
        }
    }
    models
});

#[rustfmt::skip]
const MODELS: &[Entry] = &[
    ("builtins", "len ord id int", &[], |g, _| Some(g.instances(INT))),
    ("builtins", "float", &[], |g, _| Some(g.instances(FLOAT))),
    ("builtins", "bool callable any all", &[], |g, _| Some(g.instances(BOOL))),
    ("builtins", "chr", &[], |g, _| Some(g.instances(STR))),
    ("builtins", "str repr", &[], |g, a| only(a).map(|value| g.text(value))),
    ("builtins", "type", &[], |_, a| only(a).map(|_| Node::UNKNOWN)),
    ("builtins", "print", &["sep", "end", "file", "flush"], print),
    ("builtins", "isinstance", &[], is_instance),
    ("builtins", "abs", &[], |g, a| only(a).map(|value| g.same_number(value))),
    ("builtins", "round", &[], |g, a| only(a).map(|_| of_scalars(g, a, INT))),
    ("builtins", "sum", &[], sum),
    ("builtins", "min max", &["key"], extreme),
    ("builtins", "sorted", &["key", "reverse"], |g, a| ordered(g, a).map(|items| g.list(items))),
    ("builtins", "list", &[], |g, a| items_of(g, a).map(|items| g.list(items))),
    ("builtins", "tuple", &[], |g, a| collect(g, a, Kind::Tuple, TUPLE)),
    ("builtins", "set", &[], |g, a| collect(g, a, Kind::Set, SET)),
    ("builtins", "frozenset", &[], |g, a| collect(g, a, Kind::Set, FROZENSET)),
    ("builtins", "dict", &[], copy_dict),
    ("builtins", "range", &[], range),
    ("builtins", "iter reversed", &[], iterate),
    ("builtins", "next", &[], next),
    ("builtins", "enumerate", &[], enumerate),
    ("builtins", "zip", &["strict"], zip),
    ("math", "sqrt exp log log2 log10 sin cos tan asin acos atan atan2 hypot fabs pow", &[], |g, _| Some(g.instances(FLOAT))),
    ("math", "floor ceil isqrt gcd", &[], |g, a| Some(of_scalars(g, a, INT))),
    ("math", "isnan isinf isfinite", &[], |g, _| Some(g.instances(BOOL))),
    ("Random", "random", &[], |g, _| Some(g.instances(FLOAT))),
    ("Match", "start end", &[], |g, _| Some(g.instances(INT))),

    ("str", "lower upper title capitalize casefold strip lstrip rstrip replace zfill center ljust rjust removeprefix removesuffix",
        &[], |g, a| Some(of_scalars(g, a, STR))),
    ("str", "join", &[], |g, a| Some(of_scalars(g, a.get(..1)?, STR))),
    ("str", "find rfind index rindex count", &[], |g, _| Some(g.instances(INT))),
    ("str", "startswith endswith isalnum isalpha isascii isdecimal isdigit isidentifier islower isspace isupper",
        &[], |g, _| Some(g.instances(BOOL))),
    ("str", "split rsplit splitlines", &["maxsplit", "keepends"], split),
    ("str", "partition rpartition", &[], partition),

    ("list", "append", &[], |g, a| add(g, a, Kind::List)),
    ("list", "insert", &[], |g, a| add(g, &[*a.first()?, *a.get(2)?], Kind::List)),
    ("list", "extend", &[], |g, a| extend(g, a, Kind::List)),
    ("list", "pop", &[], |g, a| take(g, a, Kind::List)),
    ("list", "copy", &[], |g, a| take(g, a, Kind::List).map(|items| g.list(items))),
    ("list", "sort", &["key", "reverse"], |g, a| ordered(g, a).map(|_| g.instances(NONE))),
    ("list", "clear reverse", &[], |g, _| Some(g.instances(NONE))),
    ("list", "remove", &[], |g, a| search(g, a, NONE)),
    ("list", "index count", &[], |g, a| search(g, a, INT)),
    ("deque", "append appendleft", &[], |g, a| add(g, a, Kind::Deque)),
    ("deque", "extend extendleft", &[], |g, a| extend(g, a, Kind::Deque)),
    ("deque", "pop popleft", &[], |g, a| take(g, a, Kind::Deque)),
    ("deque", "clear rotate", &[], |g, _| Some(g.instances(NONE))),
    ("set", "add", &[], |g, a| add(g, a, Kind::Set)),
    ("set", "update", &[], |g, a| extend(g, a, Kind::Set)),
    ("set", "pop", &[], |g, a| take(g, a, Kind::Set)),
    ("set", "remove discard", &[], |g, a| search(g, a, NONE)),
    ("set", "clear", &[], |g, _| Some(g.instances(NONE))),
    ("dict", "get", &[], |g, a| look_up(g, a, Some(NONE))),
    ("dict", "pop", &[], |g, a| look_up(g, a, None)),
    ("dict", "setdefault", &[], set_default),
    ("dict", "keys", &[], |g, a| view(g, a, |_, keys, _| keys)),
    ("dict", "values", &[], |g, a| view(g, a, |_, _, values| values)),
    ("dict", "items", &[], |g, a| view(g, a, |g, keys, values| g.tuple(TUPLE, &[keys, values]))),
    ("dict", "update", &[], update),
    ("dict", "copy", &[], copy_dict),
    ("dict", "clear", &[], |g, _| Some(g.instances(NONE))),
    ("heapq", "heappush", &[], |g, a| ordered(g, a.get(..1)?).and_then(|_| add(g, a, Kind::List))),
    ("heapq", "heappop", &[], |g, a| ordered(g, a).and_then(|_| take(g, a, Kind::List))),
];

fn only(arguments: &[Node]) -> Option<Node> {
    <[Node; 1]>::try_from(arguments).ok().map(|[only]| only)
}

fn pair(arguments: &[Node]) -> Option<[Node; 2]> {
    arguments.try_into().ok()
}

/// A result that is only sure to have its class if no argument is of a subclass.
fn of_scalars(graph: &mut Graph, arguments: &[Node], class: ClassId) -> Node {
    let all = graph.union(arguments);
    let result = graph.derive(all, |graph, member, result| {
        if !member.is_scalar() || member == Member::Class(BOOL) {
            graph.give_up(member, result);
        }
    });
    graph.add_class(result, class);
    result
}

fn print(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    arguments.iter().for_each(|&node| graph.show(node));
    Some(graph.instances(NONE))
}

/// Any metaclass but `type` is handed the subject.
fn is_instance(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let [subject, expected] = pair(arguments)?;
    let classes = graph.derive(expected, |graph, member, classes| {
        match graph
            .as_container(member)
            .filter(|it| it.class == Some(TUPLE))
        {
            Some(tuple) => graph.flow(tuple.items, classes),
            None => graph.add(classes, member),
        }
    });
    graph.each(classes, move |graph, member| {
        if member != Member::Class(TYPE) {
            graph.escape(subject);
        }
    });
    Some(graph.instances(BOOL))
}

fn items_of(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    match *arguments {
        [] => Some(Node::EMPTY),
        [iterable] => Some(graph.items(iterable)),
        _ => None,
    }
}

fn collect(graph: &mut Graph, arguments: &[Node], kind: Kind, class: ClassId) -> Option<Node> {
    let items = items_of(graph, arguments)?;
    Some(graph.collect(kind, Some(class), items, Node::EMPTY))
}

/// Items that are handed to a key function, and to each other's comparisons.
fn ordered(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let items = graph.items(only(arguments)?);
    graph.escape(items);
    Some(items)
}

fn extreme(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    ordered(graph, arguments).or_else(|| {
        let candidates = graph.union(arguments);
        graph.escape(candidates);
        Some(candidates)
    })
}

fn sum(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let (iterable, start) = match *arguments {
        [iterable] => (iterable, graph.instances(INT)),
        [iterable, start] => (iterable, start),
        _ => return None,
    };
    let (total, items) = (graph.union(&[start]), graph.items(iterable));
    let addition = Binary {
        operator: Arithmetic::Add,
        in_place: false,
        is_natural: false,
    };
    let added = graph.binary(addition, total, items);
    graph.flow(added, total);
    Some(total)
}

/// Ints that count from a start, which may itself come first.
fn counted_from(graph: &mut Graph, start: &[Node]) -> Node {
    let start = graph.union(start);
    let count = graph.derive(start, |graph, member, count| {
        if member != Member::Class(INT) {
            graph.give_up(member, count);
        }
    });
    graph.add_class(count, INT);
    count
}

fn range(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let count = counted_from(graph, &arguments[..usize::from(arguments.len() > 1)]);
    Some(graph.iterator(count, Node::EMPTY))
}

fn iterate(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let iterable = only(arguments)?;
    let items = graph.items(iterable);
    Some(graph.iterator(items, iterable))
}

fn next(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let (&iterator, default) = arguments.split_first()?;
    let (item, result) = (graph.items(iterator), graph.union(default));
    graph.flow(item, result);
    Some(result)
}

fn enumerate(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let (&iterable, start) = arguments.split_first()?;
    let fields = [counted_from(graph, start), graph.items(iterable)];
    let pairs = graph.tuple(TUPLE, &fields);
    Some(graph.iterator(pairs, iterable))
}

fn zip(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let fields: Vec<_> = arguments.iter().map(|&node| graph.items(node)).collect();
    let (rows, sources) = (graph.tuple(TUPLE, &fields), graph.union(arguments));
    Some(graph.iterator(rows, sources))
}

fn split(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let parts = of_scalars(graph, arguments.get(..1)?, STR);
    Some(graph.list(parts))
}

fn partition(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let part = of_scalars(graph, arguments, STR);
    Some(graph.tuple(TUPLE, &[part; 3]))
}

fn add(graph: &mut Graph, arguments: &[Node], kind: Kind) -> Option<Node> {
    let [container, item] = pair(arguments)?;
    graph.put(container, kind, item, Node::EMPTY);
    Some(graph.instances(NONE))
}

fn extend(graph: &mut Graph, arguments: &[Node], kind: Kind) -> Option<Node> {
    let [container, source] = pair(arguments)?;
    let items = graph.items(source);
    add(graph, &[container, items], kind)
}

fn take(graph: &mut Graph, arguments: &[Node], kind: Kind) -> Option<Node> {
    Some(graph.part(*arguments.first()?, kind, |container| container.items))
}

fn search(graph: &mut Graph, arguments: &[Node], result: ClassId) -> Option<Node> {
    graph.search(*arguments.first()?, *arguments.get(1)?);
    Some(graph.instances(result))
}

/// `missing` is the class of the result for a key that is not there, if no default is given.
fn look_up(graph: &mut Graph, arguments: &[Node], missing: Option<ClassId>) -> Option<Node> {
    let (&[dict, key], default) = arguments.split_first_chunk()?;
    graph.escape(key);
    let (values, result) = (
        graph.part(dict, Kind::Dict, |dict| dict.values),
        graph.union(default),
    );
    graph.flow(values, result);
    if let Some(class) = missing.filter(|_| default.is_empty()) {
        graph.add_class(result, class);
    }
    Some(result)
}

fn set_default(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let [dict, key, default] = arguments.try_into().ok()?;
    graph.put(dict, Kind::Dict, key, default);
    look_up(graph, arguments, None)
}

fn view(
    graph: &mut Graph,
    arguments: &[Node],
    item: fn(&mut Graph, Node, Node) -> Node,
) -> Option<Node> {
    let dict = only(arguments)?;
    let keys = graph.part(dict, Kind::Dict, |dict| dict.items);
    let values = graph.part(dict, Kind::Dict, |dict| dict.values);
    let items = item(graph, keys, values);
    Some(graph.iterator(items, dict))
}

fn update(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let [dict, source] = pair(arguments)?;
    graph.merge(dict, source);
    Some(graph.instances(NONE))
}

fn copy_dict(graph: &mut Graph, arguments: &[Node]) -> Option<Node> {
    let copy = graph.collect(Kind::Dict, Some(DICT), Node::EMPTY, Node::EMPTY);
    arguments
        .iter()
        .for_each(|&source| graph.merge(copy, source));
    Some(copy)
}
