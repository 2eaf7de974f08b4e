"""A module as Cython: the same statements, with C types declared and constants written out.

Cython reads few annotations by itself, and its own syntax for the rest would need a second copy of every
signature and field. A change here must keep results equal bit for bit, which tests/test_kernels.py checks.
"""

import ast
import copy
import math
from textwrap import indent

from .declarations import COMPLEX, FLOAT, UNKNOWN, Definition, Module, Type, can_be_native
from .inference import IN_C, REAL, Scope, fields, is_direct

_SCALARS = {"float": "double", "complex": "double complex", "Index": "Py_ssize_t", "bool": "bint"}
_INDENT = "    "
# A class with C fields has no `__dict__` for `copy` and `pickle` to use.
_COPYING = """def __reduce__(self):
    return _reduced(self, {!r})
def __setstate__(self, state):
    _restore(self, state)"""


class Translation:
    """`body` is the text of the .pyx file, and `header` that of the .pxd file, for other modules."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.needs: dict[str, Definition] = {}  # by the name that it has here
        self.slots: set[str] = set()  # the names of the fields that it reads from Python's objects
        self._declared: list[str] = []
        body = [self._top(node) for node in module.tree.body]
        imports = {
            name: f"from {d.module.name} cimport {d.c_name} as {name}" for name, d in self.needs.items()
        }
        header = "\n".join(self._declared)
        classes = [f"cdef class {line.split()[2][:-1]}" for line in self._declared if "cdef class" in line]
        self.in_header = {self.needs[name].module.name for name in imports if name in header}
        lines = [line for name, line in imports.items() if name in header]
        self.header = "\n".join(["from cpython.array cimport array as c_array", *lines, *classes, header, ""])
        first = 1 if ast.get_docstring(module.tree) else 0
        lines = [line for name, line in imports.items() if name not in header]
        lines += [f"cdef c_slot slot_{name}" for name in sorted(self.slots)]
        self.body = "\n".join([*body[:first], 'include "prelude.pxi"', *lines, *body[first:], ""])

    def name_of(self, found: Definition) -> str:
        if found.module is self.module:
            return found.c_name
        name = f"{found.module.name.replace('.', '_')}_{found.name}"
        self.needs[name] = found
        return name

    def c_type(self, of: Type) -> str:
        if of.of is not None and of.of.is_native:
            return self.name_of(of.of)
        if of.kind == "Floats":
            return "c_array"
        if of.kind == "tuple" and not of.optional and of.parts[1:] and {*of.parts} <= {FLOAT, COMPLEX}:
            return f"({', '.join(map(self.c_type, of.parts))})"
        return "object" if of.optional else _SCALARS.get(of.kind, "object")

    def _top(self, node: ast.stmt) -> str:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            return ast.unparse(node)
        found = Definition(self.module, node.name, node)
        if isinstance(node, ast.FunctionDef):
            return self._function(node, None, found.is_native)
        head = f"class {node.name}({', '.join(map(ast.unparse, (*node.bases, *node.keywords)))}):"
        if found.is_native:
            head = f"cdef class {self.name_of(found)}:"
            self._declared.append(head)
            self._declared += [f"{_INDENT}cdef public {self.c_type(t)} {n}" for n, t in fields(found).items()]
        members = [
            self._function(member, found, found.is_native and can_be_native(member))
            if isinstance(member, ast.FunctionDef)
            else ast.unparse(member)
            for member in node.body
            if not (found.is_native and isinstance(member, ast.AnnAssign))
        ]
        if found.is_native and "__reduce__" not in ast.unparse(node):
            members.append(_COPYING.format(" ".join(fields(found))))
        lines = [*_decorators(node), head, indent("\n".join(members), _INDENT)]
        if found.is_native and found.is_public:
            lines += [f"class {node.name}({self.name_of(found)}):", f"{_INDENT}{ast.get_docstring(node)!r}"]
        return "\n".join(lines)

    def _function(self, node: ast.FunctionDef, owner: Definition | None, native: bool) -> str:
        node = copy.deepcopy(node)
        scope, arguments = Scope(self.module, node, owner), node.args
        passed = ", ".join(one.arg for one in arguments.args[1:])
        for one in (*arguments.args, *arguments.kwonlyargs, arguments.vararg, arguments.kwarg):
            if one is not None:
                kind = "object" if one.arg == "self" else self.c_type(scope.variables.get(one.arg, UNKNOWN))
                one.arg, one.annotation = one.arg if kind == "object" else f"{kind} {one.arg}", None
        head = f"def {node.name}({ast.unparse(arguments)}):"
        before = _decorators(node)
        if native:
            name, keyword = node.name, "cdef" if owner is None and node.name.startswith("_") else "cpdef"
            if owner is not None and is_direct(owner, name):
                name, keyword = f"direct_{name}", "cdef"
                before = [f"{head} return self.{name}({passed})"]
            start = f"{keyword} {self.c_type(self.module.meaning(node.returns))} {name}"
            head = f"{start}({ast.unparse(arguments)}):"
            arguments.defaults = [ast.Name("*") for _ in arguments.defaults]
            self._declared.append(f"{_INDENT if owner else ''}{start}({ast.unparse(arguments)})")
        variables = {n: self.c_type(t) for n, t in scope.variables.items() if n not in scope.arguments}
        lines = [ast.unparse(ast.fix_missing_locations(_Typing(self, scope).visit(s))) for s in node.body]
        first = 1 if ast.get_docstring(node) else 0
        lines[first:first] = [f"cdef {kind} {name}" for name, kind in variables.items() if kind != "object"]
        return "\n".join([*before, head, indent("\n".join(lines), _INDENT)])


def _decorators(node: ast.FunctionDef | ast.ClassDef) -> list[str]:
    return [f"@{ast.unparse(one)}" for one in node.decorator_list]


def _text(template: str, *nodes: ast.AST) -> ast.Name:
    """Cython's own syntax, which has no node, passed through as a name."""
    return ast.Name(template.format(*(f"({ast.unparse(node)})" for node in nodes)))


class _Typing(ast.NodeTransformer):
    """Casts numbers where they are computed with, and objects where their fields are used."""

    def __init__(self, translation: Translation, scope: Scope) -> None:
        self._translation, self._scope = translation, scope
        self._called: set[ast.expr] = set()

    def _of(self, node: ast.AST) -> Type:
        return self._scope.types.get(node, UNKNOWN)

    def _number(self, node: ast.expr) -> ast.expr:
        kind = "double complex" if self._of(node).kind == "complex" else "double"
        return _text(f"(<{kind}>{{}})", self.visit(node))

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return ast.Assign([self.visit(node.target)], self.visit(node.value)) if node.value else ast.Pass()

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        value = self._scope.constant(node) if node in self._scope.types else None
        if value is None:
            return node
        return ast.Name(f"({value!r})" if math.isfinite(value) else f"({math.copysign(1, value)} * c_inf)")

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if (constant := self.visit_Name(node)) is not node:
            return constant
        base = self._of(node.value)
        if base.kind == "complex":
            return ast.Attribute(self._number(node.value), node.attr)
        value = self.visit(node.value)
        if base.of is not None and base.of.is_native:
            if ast.unparse(value) != "self":
                value = _text(f"(<{self._translation.name_of(base.of)}?>{{}})", value)
            if node in self._called and is_direct(base.of, node.attr):
                return ast.Attribute(value, f"direct_{node.attr}")
            if node.attr in fields(base.of) or node in self._called:
                return ast.Attribute(value, node.attr)
        if node in self._called or not isinstance(node.ctx, ast.Load) or node.attr.startswith("__"):
            return ast.Attribute(value, node.attr)
        self._translation.slots.add(node.attr)
        return _text(f"c_field({{}}, {node.attr!r}, &slot_{node.attr})", value)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        if self._of(node.value).kind == "Floats" and not isinstance(node.slice, ast.Slice):
            return _text("c_item({}, {})[0]", self.visit(node.value), self.visit(node.slice))
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        kind = self._of(node).kind
        if kind not in ("float", "complex"):
            return self.generic_visit(node)
        left, right = self._number(node.left), self._number(node.right)
        if kind == "complex" and isinstance(node.op, ast.Div):
            return _text("c_quotient({}, {})", left, right)
        return ast.BinOp(left, node.op, right)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        kinds = {self._of(one).kind for one in (node.left, *node.comparators)}
        ordering = all(isinstance(one, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for one in node.ops)
        if ordering and "float" in kinds and kinds <= {*REAL}:
            return ast.Compare(self._number(node.left), node.ops, list(map(self._number, node.comparators)))
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name, given = self._scope.module.full_name(node.func), node.args
        self._called.add(node.func)
        starred = any(isinstance(one, ast.Starred) for one in given)
        if not starred and not node.keywords:
            if name in IN_C and len(given) == IN_C[name][0]:
                return ast.Call(ast.Name(f"c_{name.rpartition('.')[2]}"), list(map(self.visit, given)), [])
            if name == "abs" and self._of(given[0]).kind == "complex":
                return _text("c_abs({})", self.visit(given[0]))
            if self._of(node).kind == "float" and (name == "abs" or (name in ("min", "max") and given[1:])):
                return ast.Call(node.func, list(map(self._number, given)), [])
        found = (
            None if name.partition(".")[0] in self._scope.variables else self._scope.module.find(node.func)
        )
        self.generic_visit(node)
        if found and isinstance(found.node, ast.FunctionDef) and found.is_native and not starred:
            node.func = ast.Name(self._translation.name_of(found))
        return node
