"""Compiles the kernels while the package is installed. Without a C compiler it is installed without them."""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sys.path.insert(0, self.root)
        kernels, building = import_module("cooperative.kernels"), import_module("tools.kernels.build")
        if kernels.switched_off():
            return
        try:
            folder: Path = building.build(kernels.cache_folder())
        except (building.BuildError, OSError, RuntimeError) as error:
            self.app.display_warning(f"The kernels are not compiled, so the stack will be slower: {error}")
            return
        if version != "editable":  # which finds them in the cache
            build_data["force_include"][os.fspath(folder)] = f"cooperative/compiled/{folder.name}"
            build_data.update(pure_python=False, infer_tag=True)
