"""The rules of `docs/architecture.md` that the import rules cannot see."""

import ast
import inspect
from collections import Counter
from pathlib import Path

import pytest

import safeseal_hf
from safeseal_hf.schemes.registry import family_of, scheme_names

PACKAGE = Path(safeseal_hf.__file__).parent
MODULES = [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]


def test_nothing_outside_the_schemes_names_one():
    def names_one(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        strings = (node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))
        return any(family_of(string) in scheme_names() for string in strings)

    naming = {path.relative_to(PACKAGE).parts[0] for path in MODULES if names_one(path)}
    assert naming == {"schemes"}


def test_no_folder_is_crowded():
    assert [folder for folder, count in Counter(path.parent for path in MODULES).items() if count > 15] == []


def exported_routines():
    for name in safeseal_hf.__all__:
        thing = getattr(safeseal_hf, name)
        if not inspect.isclass(thing):
            yield name, thing, thing
            continue
        for member, value in vars(thing).items():
            if inspect.isroutine(value) and member == "__init__" and not hasattr(thing, "__dataclass_fields__"):
                yield name, value, thing
            elif inspect.isroutine(value) and member[0] != "_":
                yield f"{name}.{member}", getattr(thing, member), getattr(thing, member)


@pytest.mark.parametrize(
    ("name", "routine", "documented"), [pytest.param(*one, id=one[0]) for one in exported_routines()]
)
def test_an_exported_routine_documents_its_arguments_and_result(name, routine, documented):
    signature, docstring = inspect.signature(routine), documented.__doc__ or ""
    arguments = docstring.partition("Args:")[2]
    assert [one for one in signature.parameters if one != "self" and f"{one}:" not in arguments] == []
    assert signature.return_annotation is None or "Returns:" in docstring
