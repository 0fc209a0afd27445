//! The results of operators, and what they hand to code that is not followed.

use retic_bytecode::{Arithmetic, Comparison, Sign};

use crate::class::{BOOL, FLOAT, INT, LIST, NONE, SET, STR, TUPLE};
use crate::container::Container;
use crate::graph::Member::{self, Class};
use crate::{Graph, Node};

#[derive(Clone, Copy)]
pub(crate) struct Binary {
    pub operator: Arithmetic,
    pub in_place: bool,
    /// Whether the right operand is a constant int that is not negative.
    pub is_natural: bool,
}

impl Graph {
    pub(crate) fn binary(&mut self, binary: Binary, left: Node, right: Node) -> Node {
        self.derive(left, move |graph, left, result| match left {
            Member::Unknown => {
                graph.escape(right);
                graph.add(result, Member::Unknown);
            }
            _ => graph.each(right, move |graph, right| {
                if !graph.on_scalars(binary, left, right, result)
                    && !graph.on_containers(binary, left, right, result)
                {
                    graph.escape_member(left);
                    graph.give_up(right, result);
                }
            }),
        })
    }

    /// Says whether there is a rule for the operands.
    fn on_scalars(&mut self, binary: Binary, left: Member, right: Member, result: Node) -> bool {
        use Arithmetic::*;
        let (Class(first), Class(second)) = (left, right) else {
            return false;
        };
        let classes: &[_] = match (first, binary.operator, second) {
            (STR, Remainder, _) if right.is_scalar() => &[STR],
            // These raise.
            (NONE, ..) | (.., NONE) if left.is_scalar() && right.is_scalar() => &[],
            (BOOL | INT, Divide, BOOL | INT) => &[FLOAT],
            (INT, Power, INT) if binary.is_natural => &[INT],
            (INT, Power, INT) => &[INT, FLOAT],
            (FLOAT, Power, INT) => &[FLOAT],
            (_, Power, _) => return false,
            (BOOL, And | Or | Xor, BOOL) => &[BOOL],
            (INT, _, INT) | (BOOL | INT, Add | Subtract, BOOL | INT) => &[INT],
            (BOOL | INT, _, BOOL | INT) => &[INT, BOOL],
            (BOOL | INT | FLOAT, _, BOOL | INT | FLOAT) => &[FLOAT],
            (STR, Add, STR) | (STR, Multiply, INT) | (INT, Multiply, STR) => &[STR],
            _ => return false,
        };
        classes
            .iter()
            .for_each(|&class| self.add_class(result, class));
        true
    }

    /// Says whether there is a rule for the operands.
    fn on_containers(&mut self, binary: Binary, left: Member, right: Member, result: Node) -> bool {
        use Arithmetic::*;
        let [first, second] =
            [left, right].map(|it| self.as_container(it).filter(Container::is_exact));
        let (first, added) = match (first, binary.operator, second) {
            (None, Remainder, Some(second))
                if left == Class(STR) && second.class == Some(TUPLE) =>
            {
                self.show(second.items);
                self.add_class(result, STR);
                return true;
            }
            (Some(first), Multiply, None) if right == Class(INT) => (first, Node::EMPTY),
            (Some(first), operator, Some(second)) if first.class == second.class => {
                match (first.class, operator) {
                    (Some(LIST | TUPLE), Add) | (Some(SET), And | Or | Xor | Subtract) => {
                        (first, second.items)
                    }
                    _ => return false,
                }
            }
            _ => return false,
        };
        if binary.in_place && first.class != Some(TUPLE) {
            self.flow(added, first.items);
            self.add(result, left);
        } else {
            let made = self.allocate(result, first.kind, first.class);
            self.flow(first.items, made.items);
            self.flow(added, made.items);
        }
        true
    }

    pub(crate) fn unary(&mut self, sign: Sign, operand: Node) -> Node {
        match sign {
            Sign::Not | Sign::Truth => self.instances(BOOL),
            _ => self.same_number(operand),
        }
    }

    /// The result of an operation that gives an int for an int, and a float for a float.
    pub(crate) fn same_number(&mut self, operand: Node) -> Node {
        self.derive(operand, |graph, member, result| match member {
            Class(INT | FLOAT) => graph.add(result, member),
            Class(NONE) => {}
            _ => graph.give_up(member, result),
        })
    }

    pub(crate) fn compare(&mut self, comparison: Comparison, left: Node, right: Node) -> Node {
        match comparison {
            Comparison::Is | Comparison::IsNot => self.instances(BOOL),
            Comparison::In | Comparison::NotIn => {
                self.search(right, left);
                self.instances(BOOL)
            }
            _ => {
                let result = self.node();
                self.add_class(result, BOOL);
                self.compare_with(left, right, result);
                self.compare_with(right, left, result);
                result
            }
        }
    }

    /// What the comparison methods of one operand can do with the other.
    fn compare_with(&mut self, own: Node, other: Node, result: Node) {
        self.each(own, move |graph, member| {
            if member.is_scalar() {
                return;
            }
            if graph.as_container(member).is_some_and(|it| it.is_exact()) {
                graph.escape_contents(other);
            } else {
                graph.escape_member(member);
                graph.escape(other);
            }
            graph.add(result, Member::Unknown);
        });
    }

    /// A value is compared with each item of a container.
    pub(crate) fn search(&mut self, container: Node, sought: Node) {
        self.escape(sought);
        self.each(sought, move |graph, member| {
            if !member.is_scalar() {
                let items = graph.items(container);
                graph.escape(items);
            }
        });
    }

    /// The result of `str`, `repr` or `format`, for which an object's own method may give a subclass.
    pub(crate) fn text(&mut self, operand: Node) -> Node {
        self.show(operand);
        self.derive(operand, |graph, member, result| {
            let is_builtin = graph.as_container(member).is_some_and(|it| it.is_exact());
            let class = (is_builtin || member.is_scalar()).then_some(STR);
            graph.add(result, class.map_or(Member::Unknown, Class));
        })
    }

    /// A node's values, but for `None`.
    pub(crate) fn without_none(&mut self, node: Node) -> Node {
        self.derive(node, |graph, member, result| {
            if member != Class(NONE) {
                graph.add(result, member);
            }
        })
    }
}
