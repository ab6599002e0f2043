"""The table of operations: the rows of every `service/studies/<area>/operations.py`."""

from importlib import import_module
from pathlib import Path
from typing import Any

from service.studies.operation import Operation

OPERATIONS: dict[str, Operation[Any]] = {
    operation.path: operation
    for file in sorted(Path(__file__).parent.glob("*/operations.py"))
    for operation in import_module(f"service.studies.{file.parent.name}.operations").OPERATIONS
}
