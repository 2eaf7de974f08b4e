"""What a module's text declares: its constants, functions and classes, and what its annotations mean.

Nothing is imported, since a build has none of the package's dependencies.
"""

import __future__

import ast
import contextlib
import math
from functools import cache
from typing import Any, NamedTuple

from cooperative import kernels

_SEQUENCES = {"list", "set", "deque", "Sequence", "Iterable", "Iterator"}
_MAPPINGS = {"dict", "defaultdict", "Mapping"}


class Type(NamedTuple):
    """`kind` is a scalar's name, "Floats", "Random", "tuple", "items", "mapping", "object", or empty."""

    kind: str = ""
    parts: tuple["Type", ...] = ()
    of: "Definition | None" = None  # the class of an object
    optional: bool = False

    def part(self, index: int) -> "Type":
        return self.parts[index] if -len(self.parts) <= index < len(self.parts) else UNKNOWN

    @property
    def item(self) -> "Type":
        """What iterating over it gives."""
        if self.kind == "tuple":
            return self.part(0) if len(set(self.parts)) == 1 else UNKNOWN
        return FLOAT if self.kind == "Floats" else self.part(0)


UNKNOWN, FLOAT, COMPLEX, INT, INDEX, BOOL = map(Type, ("", "float", "complex", "int", "Index", "bool"))


class Definition(NamedTuple):
    module: "Module"
    name: str
    node: ast.stmt

    @property
    def instance(self) -> Type:
        """The type of a class's objects. One that extends a native class is reached through that."""
        assert isinstance(self.node, ast.ClassDef)
        base = self.module.find(self.node.bases[0]) if self.node.bases else None
        return Type("object", of=base if base and base.is_native else self)

    @property
    def is_public(self) -> bool:
        """Users may add fields to such a class, or patch it. They get a Python subclass of the native one."""
        package = kernels.PACKAGE / self.module.name.split(".")[1] / "__init__.py"
        return isinstance(self.node, ast.ClassDef) and f'"{self.name}"' in package.read_text(encoding="utf-8")

    @property
    def c_name(self) -> str:
        return f"Native{self.name}" if self.is_public else self.name

    @property
    def is_native(self) -> bool:
        """Whether it becomes a C function, or a class whose fields are those of a C struct."""
        node = self.node
        if self.module.name not in kernels.COMPILED:
            return False
        if isinstance(node, ast.ClassDef):
            shared = any(isinstance(s, ast.Assign | ast.AnnAssign) and s.value for s in node.body)
            return not (node.bases or node.decorator_list or shared)
        return isinstance(node, ast.FunctionDef) and can_be_native(node)


def can_be_native(function: ast.FunctionDef) -> bool:
    arguments, closures = function.args, ast.Lambda | ast.GeneratorExp | ast.Yield | ast.YieldFrom
    inside = (node for statement in function.body for node in ast.walk(statement))
    return not (
        function.decorator_list
        or function.name.startswith("__")
        or (arguments.vararg or arguments.kwarg or arguments.kwonlyargs)
        or any(isinstance(node, closures | ast.FunctionDef) for node in inside)
    )


class Module:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.tree = name, ast.parse(text)
        self._own: dict[str, ast.stmt] = {}
        self._imported: dict[str, tuple[str, str]] = {}
        self._values: dict[str, Any] = {"math": math}
        for node in self.tree.body:
            if isinstance(node, ast.ImportFrom):
                self._imported |= {
                    one.asname or one.name: (node.module or "", one.name) for one in node.names
                }
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                self._own[node.name] = node
            elif isinstance(node, ast.Assign):
                names = (one for target in node.targets for one in ast.walk(target))
                self._own |= {one.id: node for one in names if isinstance(one, ast.Name)}

    def work_out_constants(self) -> None:
        for name in self._imported:
            if (value := self.constant(ast.Name(name))) is not None:
                self._values[name] = value
        for node in self.tree.body:
            if isinstance(node, ast.Assign | ast.FunctionDef):
                code = compile(
                    ast.Module([node], []), self.name, "exec", __future__.annotations.compiler_flag
                )
                with contextlib.suppress(NameError):  # it needs a library, and stays a variable
                    exec(code, self._values)

    def find(self, node: ast.expr) -> Definition | None:
        """What a name, or a name in an imported module, stands for."""
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            home = ".".join(self._imported.get(node.value.id, ()))
            return other.find(ast.Name(node.attr)) if (other := module(home)) else None
        if not isinstance(node, ast.Name):
            return None
        if node.id in self._own:
            return Definition(self, node.id, self._own[node.id])
        home, name = self._imported.get(node.id, ("", ""))
        return other.find(ast.Name(name)) if (other := module(home)) else None

    def full_name(self, node: ast.expr) -> str:
        """`math.cos`, also where it was imported as `cos`."""
        text = ast.unparse(node)
        return ".".join(self._imported.get(text, [text]))

    def constant(self, node: ast.expr) -> float | None:
        if (name := self.full_name(node)) in ("math.inf", "math.pi", "math.tau"):
            return float(getattr(math, name.removeprefix("math.")))
        found = self.find(node)
        value = found.module._values.get(found.name) if found and found.name.isupper() else None
        return value if type(value) is float or (type(value) is int and abs(value) < 1 << 15) else None

    def meaning(self, annotation: ast.expr | None) -> Type:
        match annotation:
            case ast.Constant(str(text)):
                return self.meaning(ast.parse(text, mode="eval").body)
            case ast.BinOp(left, ast.BitOr(), ast.Constant(None)):
                return self.meaning(left)._replace(optional=True)
            case ast.Name("float" | "complex" | "int" | "bool" | "Index" | "Floats" as kind):
                return Type(kind)
            case ast.Attribute(ast.Name("random"), "Random"):
                return Type("Random")
            case ast.Name("Finite" | "NonNegative" | "Positive"):
                return FLOAT
            case ast.Subscript(ast.Name(name), inner):
                given = inner.elts if isinstance(inner, ast.Tuple) else [inner]
                parts = tuple(map(self.meaning, given))
                if name in _SEQUENCES or (name == "tuple" and ast.unparse(given[-1]) == "..."):
                    return Type("items", parts[:1])
                if name in _MAPPINGS or name == "tuple":
                    return Type("mapping" if name in _MAPPINGS else "tuple", parts)
            case ast.Name() if found := self.find(annotation):
                if isinstance(found.node, ast.ClassDef):
                    return found.instance
                if isinstance(found.node, ast.Assign):  # an alias
                    return found.module.meaning(found.node.value)
        return UNKNOWN


@cache
def module(name: str) -> Module | None:
    """One that the digest covers, or a package, which only passes names on."""
    file = kernels.source(name) if name.startswith("cooperative.") else None
    if file is not None and name not in (*kernels.COMPILED, *kernels.DECLARING):
        file = file.with_suffix("") / "__init__.py"
    if file is None or not file.is_file():
        return None
    found = Module(name, file.read_text(encoding="utf-8"))
    if file.name != "__init__.py":
        found.work_out_constants()
    return found
