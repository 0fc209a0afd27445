//! Finding the home of each name, and with that the cells and closures of the units.

use ruff_python_ast::name::Name;

use super::{CLASS, CLASS_NAMESPACE, Home, Kind, REACHED_ANNOTATIONS, ScopeId, Scopes, Symbol};
use crate::{Result, Source};

pub(super) fn resolve(scopes: &mut Scopes, source: &Source) -> Result {
    // A scope comes after those around it, whose homes it needs.
    for id in (0..scopes.all.len()).map(ScopeId) {
        for index in 0..scopes[id].symbols.len() {
            let (name, &symbol) = scopes[id].symbols.get_index(index).expect("it is in range");
            let name = name.clone();
            let home = find_home(scopes, id, &name, symbol, source)?;
            scopes.get_mut(id).symbols[index].home = home;
            if let Home::Scope(owner) = home
                && scopes[owner].unit != scopes[id].unit
                && !scopes[id].is_dead
            {
                capture(scopes, id, owner, &name);
            }
        }
    }
    Ok(())
}

fn find_home(
    scopes: &Scopes,
    id: ScopeId,
    name: &str,
    symbol: Symbol,
    source: &Source,
) -> Result<Home> {
    if let Some(statement) = symbol.nonlocal_statement {
        let message = match find_owner(scopes, id, name) {
            _ if symbol.global_statement.is_some() => {
                format!("name '{name}' is nonlocal and global")
            }
            _ if id == ScopeId::MODULE => "nonlocal declaration not allowed at module level".into(),
            None => format!("no binding for nonlocal '{name}' found"),
            Some(owner)
                if scopes[owner]
                    .symbols
                    .get(name)
                    .is_some_and(|it| it.is_type_parameter) =>
            {
                format!("nonlocal binding not allowed for type parameter '{name}'")
            }
            Some(owner) => return Ok(Home::Scope(owner)),
        };
        let first = symbol
            .global_statement
            .filter(|other| other.start() < statement.start());
        return source.error(first.unwrap_or(statement), message);
    }
    if symbol.global_statement.is_some() {
        return Ok(Home::DeclaredGlobal);
    }
    if symbol.is_bound {
        return Ok(if id == ScopeId::MODULE {
            Home::Global
        } else {
            Home::Scope(id)
        });
    }
    if let Some(class) = scopes[id].visible_class
        && name != CLASS_NAMESPACE
    {
        // What the class binds is read from its namespace, and failing that is global.
        match scopes[class].home(name) {
            Home::DeclaredGlobal => return Ok(Home::DeclaredGlobal),
            Home::Scope(owner) if owner == class => return Ok(Home::Global),
            _ => {}
        }
    }
    Ok(match find_owner(scopes, id, name) {
        Some(owner) => Home::Scope(owner),
        None if symbol.is_exported => Home::DeclaredGlobal,
        None => Home::Global,
    })
}

/// The nearest scope around `user` with a variable of this name that `user` can see.
fn find_owner(scopes: &Scopes, user: ScopeId, name: &str) -> Option<ScopeId> {
    for id in scopes.outwards(user).skip(1) {
        if scopes[id].kind == Kind::Class {
            if matches!(name, CLASS | CLASS_NAMESPACE | REACHED_ANNOTATIONS)
                && scopes[user].unit != id
            {
                return Some(id);
            }
            continue;
        }
        match scopes[id].home(name) {
            Home::Scope(owner) if owner == id => return Some(id),
            Home::DeclaredGlobal if scopes[id].symbols[name].global_statement.is_some() => break,
            _ => {}
        }
    }
    None
}

/// Puts a variable in a cell, and passes that through the units between its owner and a user.
fn capture(scopes: &mut Scopes, user: ScopeId, owner: ScopeId, name: &Name) {
    let mut unit = scopes[user].unit;
    while unit != scopes[owner].unit {
        scopes.get_mut(unit).free.insert(name.clone());
        unit = scopes[scopes[unit].parent.expect("the owner is further out")].unit;
    }
    let scope = scopes.get_mut(owner);
    if scope.unit == owner {
        scope.cells.insert(name.clone());
    }
    if scope.kind != Kind::Class {
        scope.symbols[name].is_captured = true;
    }
}
