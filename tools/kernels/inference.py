"""The type of each expression in a function, as far as annotations tell it.

As for mypy, which the sources must pass, a variable has the type of its annotation or else of its first
value. What stays unknown is left to Python's objects, which is slower and never wrong.
"""

import ast

from .declarations import (
    BOOL,
    COMPLEX,
    FLOAT,
    INDEX,
    INT,
    UNKNOWN,
    Definition,
    Module,
    Type,
    can_be_native,
)

# The functions that prelude.pxi has in C, with the number of arguments that it takes and their result.
IN_C = {
    **{
        f"math.{name}": (1, FLOAT)
        for name in ["sin", "cos", "tan", "asin", "atan", "exp", "log", "sqrt", "radians"]
    },
    **{f"math.{name}": (2, FLOAT) for name in ("atan2", "copysign", "hypot", "remainder")},
    "math.isfinite": (1, BOOL),
    "cmath.phase": (1, FLOAT),
    "cmath.rect": (2, COMPLEX),
    "complex": (2, COMPLEX),
}
REAL = ("float", "int", "Index", "bool")
Comprehension = ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp
_fields: dict[Definition, dict[str, Type]] = {}


def methods(owner: Definition) -> dict[str, ast.FunctionDef]:
    assert isinstance(owner.node, ast.ClassDef)
    return {node.name: node for node in owner.node.body if isinstance(node, ast.FunctionDef)}


def is_direct(owner: Definition, name: str) -> bool:
    """Whether calls of a method need not ask a Python subclass for its own, which takes longer than most."""
    if not (owner.is_native and name in methods(owner) and can_be_native(methods(owner)[name])):
        return False
    classes = [node for node in owner.module.tree.body if isinstance(node, ast.ClassDef)]
    heirs = [node for node in classes if owner.name in map(ast.unparse, node.bases)]
    overridden = any(getattr(member, "name", "") == name for heir in heirs for member in heir.body)
    return bool(heirs) and not (overridden or owner.is_public)  # it is only there to be their base


def fields(owner: Definition) -> dict[str, Type]:
    """Those that the class annotates, and those that its methods assign."""
    if owner not in _fields:
        assert isinstance(owner.node, ast.ClassDef)
        known = _fields[owner] = {}
        for base in filter(None, map(owner.module.find, owner.node.bases)):
            known |= fields(base)
        for node in owner.node.body:
            if isinstance(node, ast.AnnAssign):
                known[ast.unparse(node.target)] = owner.module.meaning(node.annotation)
        for method in methods(owner).values():
            Scope(owner.module, method, owner)
    return _fields[owner]


def _either(types: list[Type]) -> Type:
    plain = {one._replace(optional=False) for one in types}
    if plain in ({FLOAT, INT}, {FLOAT, INDEX}):
        plain = {FLOAT}
    return plain.pop()._replace(optional=any(one.optional for one in types)) if len(plain) == 1 else UNKNOWN


class Scope:
    def __init__(self, module: Module, function: ast.FunctionDef, owner: Definition | None) -> None:
        self.module, self._owner = module, owner
        self.variables = {one.arg: module.meaning(one.annotation) for one in function.args.args}
        self.variables |= {one.arg: module.meaning(one.annotation) for one in function.args.kwonlyargs}
        if owner is not None and "self" in self.variables:
            self.variables["self"] = Type("object", of=owner)
        self.arguments = set(self.variables)
        self.types: dict[ast.AST, Type] = {}
        for statement in function.body:
            self._visit(statement)

    def _visit(self, node: ast.AST) -> Type:
        match node:
            case ast.Assign(targets, value):
                found = self._visit(value)
                for target in targets:
                    self._bind(target, found)
            case ast.AnnAssign(target, annotation, given):
                if given is not None:
                    self._visit(given)
                self._bind(target, self.module.meaning(annotation))
            case ast.For(target, items) | ast.comprehension(target, items):
                self._bind(target, self._visit(items).item, anew=isinstance(node, ast.comprehension))
                for child in node.ifs if isinstance(node, ast.comprehension) else (*node.body, *node.orelse):
                    self._visit(child)
            case ast.NamedExpr(target, value):
                self.types[node] = self._visit(value)
                self._bind(target, self.types[node])
            case ast.Lambda() | ast.FunctionDef():
                pass
            case _ if isinstance(node, Comprehension):
                outer = dict(self.variables)
                results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
                parts = tuple(map(self._visit, (*node.generators, *results)))[-len(results) :]
                self.types[node] = Type("mapping" if isinstance(node, ast.DictComp) else "items", parts)
                self.variables = outer
            case _:
                for inner in ast.iter_child_nodes(node):
                    self._visit(inner)
                self.types[node] = self._type(node) if isinstance(node, ast.expr) else UNKNOWN
        return self.types.get(node, UNKNOWN)

    def _bind(self, target: ast.expr, found: Type, anew: bool = False) -> None:
        match target:
            case ast.Name(name):
                if name != "_" and (anew or name not in self.variables):
                    self.variables[name] = found
            case ast.Tuple(parts):
                whole = found.kind == "tuple" and len(found.parts) == len(parts)
                for index, part in enumerate(parts):
                    self._bind(part, found.part(index) if whole else found.item, anew)
            case ast.Starred(rest):
                self._bind(rest, UNKNOWN, anew)
            case _:
                if self._owner and isinstance(target, ast.Attribute) and ast.unparse(target.value) == "self":
                    fields(self._owner).setdefault(target.attr, found)
                self._visit(target)

    def constant(self, node: ast.expr) -> float | None:
        return None if ast.unparse(node).partition(".")[0] in self.variables else self.module.constant(node)

    def _type(self, node: ast.expr) -> Type:
        of = self.types
        if isinstance(node, ast.Name | ast.Attribute) and (value := self.constant(node)) is not None:
            return Type(type(value).__name__)
        match node:
            case ast.Constant(float() | complex() | int() as number):
                return Type(type(number).__name__)
            case ast.Name(name):
                return self.variables.get(name, UNKNOWN)
            case ast.Attribute(base, "real" | "imag") if of[base].kind == "complex":
                return FLOAT
            case ast.Attribute(base, name) if owner := of[base].of:
                if (method := methods(owner).get(name)) and method.decorator_list:  # a property
                    return owner.module.meaning(method.returns)
                return fields(owner).get(name, UNKNOWN)
            case ast.Subscript(base, ast.Slice()):
                return of[base] if of[base].kind in ("items", "Floats") else UNKNOWN
            case ast.Subscript(base, ast.Constant(int(index))) if of[base].kind == "tuple":
                return of[base].part(index)
            case ast.Subscript(base):
                return of[base].part(1) if of[base].kind == "mapping" else of[base].item
            case ast.Tuple(parts) if not any(isinstance(part, ast.Starred) for part in parts):
                return Type("tuple", tuple(of[part] for part in parts))
            case ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.UnaryOp(ast.USub(), operand) if of[operand].kind != "bool":
                return of[operand]._replace(optional=False)
            case ast.Compare(left, _, others) if all(of[one].kind for one in (left, *others)):
                return BOOL
            case ast.BinOp(left, operator, right):
                kinds = {of[left].kind, of[right].kind}
                if kinds <= {*REAL, "complex"} and "complex" in kinds:
                    return COMPLEX
                if kinds <= {*REAL} and ("float" in kinds or isinstance(operator, ast.Div)):
                    return FLOAT
                if kinds <= {"Index", "int"} and isinstance(operator, ast.Add | ast.Sub | ast.Mult):
                    return INDEX if "Index" in kinds else INT
            case ast.IfExp(_, ast.Constant(None), other) | ast.IfExp(_, other, ast.Constant(None)):
                return of[other]._replace(optional=True)
            case ast.IfExp(_, one, other):
                return _either([of[one], of[other]])
            case ast.BoolOp(operator, values):
                found = _either([of[one] for one in values])
                return found._replace(optional=of[values[-1]].optional) if type(operator) is ast.Or else found
            case ast.Call():
                return self._result(node)
        return UNKNOWN

    def _result(self, call: ast.Call) -> Type:
        name, given = self.module.full_name(call.func), [self.types.get(one, UNKNOWN) for one in call.args]
        first = given[0] if given else UNKNOWN
        if name in IN_C:
            return IN_C[name][1]
        if name.partition(".")[0] not in self.variables and (found := self.module.find(call.func)):
            if isinstance(found.node, ast.FunctionDef):
                return found.module.meaning(found.node.returns)
            return found.instance if isinstance(found.node, ast.ClassDef) else UNKNOWN
        if isinstance(call.func, ast.Attribute):
            base, name = self.types[call.func.value], call.func.attr
            if base.of and name in methods(base.of):
                return base.of.module.meaning(methods(base.of)[name].returns)
            if name in ("gauss", "uniform", "random", "expovariate") and base.kind == "Random":
                return FLOAT
            of_a_mapping = {
                "get": base.part(1)._replace(optional=given[1:] != [base.part(1)]),
                "values": Type("items", (base.part(1),)),
                "items": Type("items", (Type("tuple", base.parts),)),
            }
            return of_a_mapping.get(name, UNKNOWN) if base.kind == "mapping" else UNKNOWN
        if name in ("min", "max") and not call.keywords:
            return (_either(given) if len(given) > 1 else first.item)._replace(optional=False)
        return {
            "abs": FLOAT if first.kind in ("float", "complex") else UNKNOWN,
            "float": FLOAT,
            "int": INT,
            "len": INDEX,
            "range": Type("items", (INDEX if INDEX in given else INT,)),
            "enumerate": Type("items", (Type("tuple", (INT, first.item)),)),
            "zip": Type("items", (Type("tuple", tuple(one.item for one in given)),)),
            **dict.fromkeys(("list", "sorted", "set", "reversed"), Type("items", (first.item,))),
        }.get(name, UNKNOWN)
