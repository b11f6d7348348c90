//! Calls, and the choice between an ordinary one and a name that kiki gives a meaning itself.

use std::rc::Rc;
use std::sync::Arc;

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::node;
use super::scope::Binding;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::library;
use crate::frontend::survey::identifier;
use crate::frontend::syntax::dialect::user_name;
use crate::frontend::tree::{Expr, Form};
use crate::frontend::types::{Float, Integer, Rank, Signature, Type};
use crate::ir::{FunctionId, Linkage, PropertyKind, Symbol};

/// A call of a plain name.
#[derive(Clone, Copy)]
pub struct Call<'s> {
    pub name: &'s str,
    pub arguments: &'s [Node<ast::Expression>],
    pub span: Span,
}

/// The library functions whose types GCC knows with no declaration, by result and parameters: void, int, long,
/// `q` for long long, `z` for `size_t`, pointer, `s` for a string, double and float, and `.` for an ellipsis.
const KNOWN_TYPES: &[(&str, &str)] = &[
    ("ii", "abs putchar toupper tolower isalnum isalpha isdigit islower isprint isspace isupper isxdigit"),
    ("ll", "labs"),
    ("pzi", "__CPROVER_allocate"),
    ("id", "__CPROVER_isnand __CPROVER_isinfd __CPROVER_isfinited"),
    ("if", "__CPROVER_isnanf __CPROVER_isinff __CPROVER_isfinitef"),
    ("qq", "llabs imaxabs"),
    ("zp", "strlen"),
    ("zpz", "strnlen"),
    ("zpp", "strspn strcspn"),
    ("ip", "puts"),
    ("ipp", "strcmp strcasecmp"),
    ("ippz", "memcmp bcmp strncmp strncasecmp"),
    ("sp", "strdup"),
    ("spi", "strchr strrchr"),
    ("spp", "strcpy stpcpy strcat strstr strpbrk"),
    ("sppz", "strncpy strncat"),
    ("ppz", "realloc"),
    ("pzz", "aligned_alloc"),
    ("ppiz", "memchr"),
    ("pppz", "mempcpy"),
    ("vpz", "bzero"),
    ("ip.", "printf scanf"),
    ("ipp.", "fprintf sprintf sscanf fscanf"),
    ("ipzp.", "snprintf"),
    ("ipzpp", "vsnprintf"),
    ("dd", "__CPROVER_fabs sqrt floor ceil trunc round rint nearbyint sin cos tan exp log log2 log10"),
    ("ff", "__CPROVER_fabsf"),
    ("ff", "sqrtf floorf ceilf truncf roundf rintf nearbyintf sinf cosf tanf expf logf log2f log10f"),
    ("ddd", "fmin fmax fmod fdim pow atan2"),
    ("fff", "fminf fmaxf fmodf fdimf powf atan2f"),
];

impl Checker<'_, '_> {
    pub(super) fn call(&mut self, syntax: &ast::CallExpression, span: Span) -> Checked<Expr> {
        let names_function = |name: &&str| {
            !matches!(self.unit.lookup(name), Some(Binding::Local(_) | Binding::Static(Symbol::Global(_))))
        };
        let callee = match identifier(&syntax.callee.node).filter(names_function) {
            Some(name) => {
                let call = Call { name, arguments: &syntax.arguments, span };
                if let Some(meaning) = self.special_call(call)? {
                    return Ok(meaning);
                }
                self.named_function(name, syntax.callee.span)?
            }
            None => self.value(&syntax.callee)?,
        };
        let arguments = self.values(&syntax.arguments)?;
        self.call_with(callee, arguments, span)
    }

    fn special_call(&mut self, call: Call) -> Checked<Option<Expr>> {
        if let Some(role) = self.unit.assertion_role(call.name) {
            return self.assertion(role, call).map(Some);
        }
        if self.unit.is_supplied(call.name) {
            return Ok(None);
        }
        let families = [
            Self::verifier_call,
            Self::memory_builtin,
            Self::general_builtin,
            Self::bit_builtin,
            Self::float_builtin,
            Self::atomic_builtin,
        ];
        let meaning = families.into_iter().find_map(|family| family(self, call).transpose()).transpose()?;
        let plain = call.name.strip_prefix("__builtin_").unwrap_or(call.name);
        if meaning.is_some() && library::has_model(plain) {
            self.unit.presumed_names.insert(plain.into());
        }
        Ok(meaning)
    }

    /// Declares one of the C library's models that no C code names.
    pub(super) fn model_function(&mut self, name: &str, returns: Type, span: Span) -> FunctionId {
        if let Some(known) = self.unit.file.symbols.get(name).and_then(|symbol| symbol.function()) {
            return known;
        }
        let signature = Signature { returns, ..Signature::implicit() };
        let function = self.unit.new_function(name, signature, Linkage::External, self.parsed.location(span));
        self.unit.file.symbols.insert(name.to_owned(), Symbol::Function(function));
        function
    }

    /// Models hold no properties, so under `--check` their accesses are judged at the call.
    fn watch_for_misuse(&mut self, function: FunctionId, span: Span) {
        let name = Arc::clone(&self.unit.file.functions[function].name);
        let is_asked = self.options.checks.iter().any(|it| matches!(it, PropertyKind::Bounds | PropertyKind::Pointer));
        if is_asked
            && !self.unit.is_supplied(&name)
            && let Some(check) = library::misuse_check(&name)
        {
            self.unit.file.functions[function].misuse_check =
                Some(self.model_function(&check, Integer::INT.into(), span));
            self.unit.presumed_names.insert(name);
        }
    }

    pub(super) fn values(&mut self, arguments: &[Node<ast::Expression>]) -> Checked<Vec<Expr>> {
        arguments.iter().map(|argument| self.value(argument)).collect()
    }

    pub(super) fn arguments<const N: usize>(&mut self, call: Call) -> Checked<[Expr; N]> {
        let wrong_number = |_| invalid(format!("the number of arguments of `{}`", call.name), call.span);
        self.values(call.arguments)?.try_into().or_else(wrong_number)
    }

    /// Declares it if nothing has. `__builtin_name` stands for `name`.
    fn named_function(&mut self, written: &str, span: Span) -> Checked<Expr> {
        let plain = written.strip_prefix("__builtin_").filter(|_| self.unit.lookup(written).is_none());
        let name = plain.unwrap_or(written);
        let declared = match if plain.is_some() { self.unit.scopes[0].names.get(name) } else { self.unit.lookup(name) }
        {
            Some(Binding::Static(symbol @ Symbol::Function(_))) => Some(*symbol),
            Some(Binding::Unreadable(gap)) => return unsupported(&gap.construct, span),
            Some(_) => return invalid(format!("a call of `{name}`, which is no function"), span),
            None => self.unit.file.symbols.get(name).copied(),
        };
        let symbol = match (declared, self.known_signature(name)) {
            (Some(symbol @ Symbol::Function(id)), Some(known)) if !self.unit.defined.contains(name) => {
                let declared = &mut self.unit.file.functions[id].signature;
                if !declared.has_prototype {
                    *declared = Rc::new(known);
                }
                symbol
            }
            (Some(symbol), _) => symbol,
            (None, None) if plain.is_some() || name.starts_with("__CPROVER_") || name.starts_with("__ESBMC_") => {
                return unsupported(format!("`{written}`"), span);
            }
            (None, known) => {
                let signature = known.filter(|_| !self.unit.defined.contains(name)).unwrap_or_else(Signature::implicit);
                let at = self.parsed.location(span);
                let symbol =
                    Symbol::Function(self.unit.new_function(&user_name(name), signature, Linkage::External, at));
                self.unit.file.symbols.insert(name.to_owned(), symbol);
                self.unit.scopes[0].names.insert(name.to_owned(), Binding::Static(symbol));
                symbol
            }
        };
        if let Symbol::Function(function) = symbol {
            self.watch_for_misuse(function, span);
        }
        Ok(self.address(self.symbol(symbol, span)))
    }

    fn known_signature(&self, name: &str) -> Option<Signature> {
        let (letters, _) = KNOWN_TYPES.iter().find(|(_, names)| names.split(' ').any(|known| known == name))?;
        let mut types = letters.trim_end_matches('.').chars().map(|letter| match letter {
            'v' => Type::void(),
            'i' => Integer::INT.into(),
            'l' => Integer::ranked(Rank::Long, true, self.target).into(),
            'q' => Integer::ranked(Rank::LongLong, true, self.target).into(),
            'z' => self.size_t().into(),
            'd' => Float::Double.into(),
            'f' => Float::Single.into(),
            's' => Type::from(Integer::char(self.target)).pointer(),
            _ => Type::void().pointer(),
        });
        let returns = types.next()?;
        Some(Signature {
            returns,
            parameters: types.collect(),
            is_variadic: letters.ends_with('.'),
            has_prototype: true,
        })
    }

    pub(super) fn call_with(&mut self, callee: Expr, arguments: Vec<Expr>, span: Span) -> Checked<Expr> {
        let Some(signature) = callee.ty.pointee().and_then(Type::signature).map(Rc::clone) else {
            return invalid("a call of something that is no function", span);
        };
        let parameters = if signature.has_prototype { &signature.parameters[..] } else { &[] };
        let takes_more = signature.is_variadic || !signature.has_prototype;
        if arguments.len() < parameters.len() || arguments.len() > parameters.len() && !takes_more {
            return invalid("a call with the wrong number of arguments", span);
        }
        self.size_of(&signature.returns, span)?;
        let mut operands = vec![callee];
        for (index, argument) in arguments.into_iter().enumerate() {
            let ty = parameters.get(index).cloned().unwrap_or_else(|| self.argument_type(&argument.ty));
            if ty.is_void() {
                return invalid("an argument with no value", argument.span);
            }
            operands.push(self.coerce(argument, &ty)?);
        }
        Ok(node(Form::Call, operands, signature.returns.clone(), span))
    }
}
