//! Reading statements, and the parameters of definitions.

use retic_object::vm;
use ruff_python_ast::{self as ast, Expr, ExprContext, Stmt, TypeParam};
use ruff_text_size::TextRange;
use rustpython_vm::{PyObjectRef, PyResult};

use super::{Node, Reader, identifier, int, invalid, mistyped, node};

impl Reader {
    pub(super) fn statements(&mut self, node: &Node, field: &'static str) -> PyResult<Vec<Stmt>> {
        node.each(field, |statement| match vm().is_none(&statement) {
            true => invalid("None disallowed in statement list"),
            false => self.nested(statement, "stmt", Self::statement),
        })
    }

    pub(super) fn body(&mut self, node: &Node) -> PyResult<Vec<Stmt>> {
        node.filled("body", self.statements(node, "body")?)
    }

    fn targets(&mut self, node: &Node, context: ExprContext) -> PyResult<Vec<Expr>> {
        node.filled(
            "targets",
            node.each("targets", |target| self.expression(target, context))?,
        )
    }

    fn statement(&mut self, node: &Node, range: TextRange) -> PyResult<Stmt> {
        let is_async = node.class.name.starts_with("Async");
        Ok(match node.class.name {
            "FunctionDef" | "AsyncFunctionDef" => node!(StmtFunctionDef {
                range,
                is_async,
                name: node.name("name")?,
                parameters: self.parameters(node)?,
                body: self.body(node)?,
                decorator_list: self.decorators(node)?,
                returns: self.optional_value(node, "returns")?,
                type_params: self.type_parameters(node)?
            })
            .into(),
            "ClassDef" => node!(StmtClassDef {
                range,
                name: node.name("name")?,
                arguments: Some(Box::new(self.arguments(node, "bases")?)),
                body: self.body(node)?,
                decorator_list: self.decorators(node)?,
                type_params: self.type_parameters(node)?
            })
            .into(),
            "Return" => node!(StmtReturn {
                range,
                value: self.optional_value(node, "value")?
            })
            .into(),
            "Delete" => node!(StmtDelete {
                range,
                targets: self.targets(node, ExprContext::Del)?
            })
            .into(),
            "Assign" => node!(StmtAssign {
                range,
                targets: self.targets(node, ExprContext::Store)?,
                value: self.value(node, "value")?
            })
            .into(),
            "AugAssign" => node!(StmtAugAssign {
                range,
                target: self.target(node, "target")?,
                op: Self::operator(node)?,
                value: self.value(node, "value")?
            })
            .into(),
            "AnnAssign" => {
                let (target, simple) = (self.target(node, "target")?, node.int("simple")? != 0);
                if simple && !target.is_name_expr() {
                    return mistyped("AnnAssign with simple non-Name target");
                }
                let (annotation, value) = (
                    self.value(node, "annotation")?,
                    self.optional_value(node, "value")?,
                );
                node!(StmtAnnAssign {
                    range,
                    target,
                    simple,
                    annotation,
                    value
                })
                .into()
            }
            "TypeAlias" => {
                let name = self.target(node, "name")?;
                if !name.is_name_expr() {
                    return mistyped("TypeAlias with non-Name name");
                }
                node!(StmtTypeAlias {
                    range,
                    name,
                    type_params: self.type_parameters(node)?,
                    value: self.value(node, "value")?
                })
                .into()
            }
            "For" | "AsyncFor" => node!(StmtFor {
                range,
                is_async,
                target: self.target(node, "target")?,
                iter: self.value(node, "iter")?,
                body: self.body(node)?,
                orelse: self.statements(node, "orelse")?
            })
            .into(),
            "While" => node!(StmtWhile {
                range,
                test: self.value(node, "test")?,
                body: self.body(node)?,
                orelse: self.statements(node, "orelse")?
            })
            .into(),
            "If" => {
                let (test, body) = (self.value(node, "test")?, self.body(node)?);
                let otherwise = node!(ElifElseClause {
                    range,
                    test: None,
                    body: self.statements(node, "orelse")?
                });
                node!(StmtIf {
                    range,
                    test,
                    body,
                    elif_else_clauses: vec![otherwise]
                })
                .into()
            }
            "With" | "AsyncWith" => {
                let items =
                    node.filled("items", node.each("items", |item| self.with_item(item))?)?;
                node!(StmtWith {
                    range,
                    is_async,
                    items,
                    body: self.body(node)?
                })
                .into()
            }
            "Match" => {
                let subject = self.value(node, "subject")?;
                let cases = node.filled("cases", node.each("cases", |case| self.case(case))?)?;
                node!(StmtMatch {
                    range,
                    subject,
                    cases
                })
                .into()
            }
            "Raise" => {
                let (exc, cause) = (
                    self.optional_value(node, "exc")?,
                    self.optional_value(node, "cause")?,
                );
                if exc.is_none() && cause.is_some() {
                    return invalid("Raise with cause but no exception");
                }
                node!(StmtRaise { range, exc, cause }).into()
            }
            "Try" | "TryStar" => self.attempt(node, range)?,
            "Assert" => node!(StmtAssert {
                range,
                test: self.value(node, "test")?,
                msg: self.optional_value(node, "msg")?
            })
            .into(),
            "Import" => node!(StmtImport {
                range,
                is_lazy: false,
                names: self.aliases(node)?
            })
            .into(),
            "ImportFrom" => {
                let Ok(level) = node
                    .optional("level")?
                    .map_or(Ok(0), |level| int(&level))?
                    .try_into()
                else {
                    return invalid("Negative ImportFrom level");
                };
                node!(StmtImportFrom {
                    range,
                    level,
                    is_lazy: false,
                    module: node.optional_name("module")?,
                    names: self.aliases(node)?
                })
                .into()
            }
            "Global" => node!(StmtGlobal {
                range,
                names: node.filled("names", node.each("names", identifier)?)?
            })
            .into(),
            "Nonlocal" => node!(StmtNonlocal {
                range,
                names: node.filled("names", node.each("names", identifier)?)?
            })
            .into(),
            "Expr" => node!(StmtExpr {
                range,
                value: self.value(node, "value")?
            })
            .into(),
            "Pass" => node!(StmtPass { range }).into(),
            "Break" => node!(StmtBreak { range }).into(),
            "Continue" => node!(StmtContinue { range }).into(),
            name => return invalid(format!("{name} cannot stand here")),
        })
    }

    fn with_item(&mut self, item: PyObjectRef) -> PyResult<ast::WithItem> {
        let item = Node::record(item, "withitem");
        let context_expr = *self.value(&item, "context_expr")?;
        let target = item
            .optional("optional_vars")?
            .map(|_| self.target(&item, "optional_vars"));
        Ok(node!(WithItem {
            range: TextRange::default(),
            context_expr,
            optional_vars: target.transpose()?
        }))
    }

    fn attempt(&mut self, node: &Node, range: TextRange) -> PyResult<Stmt> {
        let (name, body) = (node.class.name, self.body(node)?);
        let handlers = node.each("handlers", |handler| {
            self.nested(handler, "excepthandler", |this, clause, range| {
                let (type_, name) = (
                    this.optional_value(clause, "type")?,
                    clause.optional_name("name")?,
                );
                Ok(node!(ExceptHandlerExceptHandler {
                    range,
                    type_,
                    name,
                    body: this.body(clause)?
                })
                .into())
            })
        })?;
        let (orelse, finalbody) = (
            self.statements(node, "orelse")?,
            self.statements(node, "finalbody")?,
        );
        if handlers.is_empty() && finalbody.is_empty() {
            return invalid(format!("{name} has neither except handlers nor finalbody"));
        }
        if handlers.is_empty() && !orelse.is_empty() {
            return invalid(format!("{name} has orelse but no except handlers"));
        }
        Ok(node!(StmtTry {
            range,
            body,
            handlers,
            orelse,
            finalbody,
            is_star: name == "TryStar"
        })
        .into())
    }

    fn aliases(&mut self, node: &Node) -> PyResult<Vec<ast::Alias>> {
        let aliases = node.each("names", |alias| {
            let alias = Node::record(alias, "alias");
            Ok(node!(Alias {
                name: alias.name("name")?,
                asname: alias.optional_name("asname")?,
                range: self.range(&alias)?
            }))
        });
        node.filled("names", aliases?)
    }

    fn decorators(&mut self, node: &Node) -> PyResult<Vec<ast::Decorator>> {
        let decorators = self.values(node, "decorator_list")?.into_iter();
        Ok(decorators
            .map(|expression| {
                node!(Decorator {
                    range: TextRange::default(),
                    expression
                })
            })
            .collect())
    }

    fn parameter(&mut self, object: PyObjectRef) -> PyResult<ast::Parameter> {
        let node = Node::record(object, "arg");
        Ok(node!(Parameter {
            name: node.name("arg")?,
            annotation: self.optional_value(&node, "annotation")?,
            range: self.range(&node)?
        }))
    }

    pub(super) fn parameters(&mut self, definition: &Node) -> PyResult<Box<ast::Parameters>> {
        let (node, range) = (
            Node::record(definition.required("args")?, "arguments"),
            TextRange::default(),
        );
        let mut named = |field| {
            node.each(field, |it| {
                Ok(node!(ParameterWithDefault {
                    range,
                    parameter: self.parameter(it)?,
                    default: None
                }))
            })
        };
        let (mut posonlyargs, mut args, mut kwonlyargs) =
            (named("posonlyargs")?, named("args")?, named("kwonlyargs")?);
        let mut variadic = |field| {
            node.optional(field)?
                .map(|it| self.parameter(it).map(Box::new))
                .transpose()
        };
        let (vararg, kwarg) = (variadic("vararg")?, variadic("kwarg")?);

        let defaults = self.values(&node, "defaults")?;
        if defaults.len() > posonlyargs.len() + args.len() {
            return invalid("more positional defaults than args on arguments");
        }
        for (parameter, default) in posonlyargs
            .iter_mut()
            .chain(&mut args)
            .rev()
            .zip(defaults.into_iter().rev())
        {
            parameter.default = Some(Box::new(default));
        }
        let defaults = node.each("kw_defaults", |default| self.value_or_none(default))?;
        if defaults.len() != kwonlyargs.len() {
            return invalid("length of kwonlyargs is not the same as kw_defaults on arguments");
        }
        for (parameter, default) in kwonlyargs.iter_mut().zip(defaults) {
            parameter.default = default.map(Box::new);
        }
        Ok(Box::new(node!(Parameters {
            range,
            posonlyargs,
            args,
            vararg,
            kwonlyargs,
            kwarg
        })))
    }

    fn type_parameters(&mut self, node: &Node) -> PyResult<Option<Box<ast::TypeParams>>> {
        let type_params = node.each("type_params", |it| {
            self.nested(it, "type_param", Self::type_parameter)
        })?;
        if type_params.is_empty() {
            return Ok(None);
        }
        Ok(Some(Box::new(node!(TypeParams {
            range: TextRange::default(),
            type_params
        }))))
    }

    fn type_parameter(&mut self, node: &Node, range: TextRange) -> PyResult<TypeParam> {
        let (name, default) = (
            node.name("name")?,
            self.optional_value(node, "default_value")?,
        );
        Ok(match node.class.name {
            "TypeVar" => node!(TypeParamTypeVar {
                range,
                name,
                default,
                bound: self.optional_value(node, "bound")?
            })
            .into(),
            "ParamSpec" => node!(TypeParamParamSpec {
                range,
                name,
                default
            })
            .into(),
            _ => node!(TypeParamTypeVarTuple {
                range,
                name,
                default
            })
            .into(),
        })
    }
}
