"""Every public name and member has a docstring that describes its arguments, in NumPy's style."""

import inspect
import re

import pytest

import workbench as wb
from tests.api.surface import NAMES, docstring, members


def sections(text):
    """The text under each underlined heading."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(text, *headings):
    """The names of the entries under these headings that have a description beneath them."""
    entries = "\n".join(sections(text).get(heading, "") for heading in headings)
    lines = re.findall(r"(?m)^(\*{0,2}\w+(?:, \*{0,2}\w+)*)(?: :.*)?\n +\S", entries)
    return {name.lstrip("*") for line in lines for name in line.split(", ")}


def arguments(value):
    if isinstance(value, classmethod | staticmethod):
        value = value.__func__
    is_plain_error = inspect.isclass(value) and not inspect.isfunction(value.__init__)
    if not callable(value) or (is_plain_error and issubclass(value, BaseException)):
        return set()
    return set(inspect.signature(value).parameters) - {"self", "cls"}


def gaps(value):
    """What the docstring of a function, class, method or property lacks."""
    if not (text := docstring(value)):
        return ["a docstring"]
    wanted = arguments(value)
    found = sorted(wanted - described(text, "Parameters", "Other Parameters", "Attributes"))
    found += [f"the argument {name}" for name in sorted(described(text, "Parameters") - wanted)]
    function = getattr(value, "__func__", value)
    is_void = str(getattr(function, "__annotations__", {}).get("return")) == "None"
    if (
        inspect.isfunction(function)
        and not is_void
        and not {"Returns", "Yields"} & {*sections(text)}
    ):
        found.append("Returns")
    return found


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_is_documented_in_full(name):
    value = getattr(wb, name)
    lacking = {key: gaps(each) for key, each in ({name: value} | members(value)).items()}
    if ">>> " not in sections(docstring(value)).get("Examples", ""):
        lacking[name].append("Examples")
    assert {key: each for key, each in lacking.items() if each} == {}


def test_what_a_docstring_lacks_is_found():
    def drill(depth_m, radius_m, skin) -> int:
        """Drill.

        Parameters
        ----------
        depth_m : float
            How deep.
        radius_m : float
        angle : float
            How steep.
        """

    assert gaps(drill) == ["radius_m", "skin", "the argument angle", "Returns"]
    assert gaps(property(lambda self: 1)) == ["a docstring"]
