"""Griffe extension for the two parts of the NumPy docstring style that Griffe misreads."""

import re

import griffe

CHOICES = re.compile(r"^(\w+ : )\{(.+)\}", re.MULTILINE)
SEE_ALSO = re.compile(r"(?<=See Also\n--------\n).+?(?=\n\n|\Z)", re.DOTALL)


class NumpyStyle(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is not None:
            # Griffe would show the first choice as the default, even where there is none.
            text = CHOICES.sub(r"\1one of \2", obj.docstring.value)
            obj.docstring.value = SEE_ALSO.sub(_as_list_of_links, text)


def _as_list_of_links(section: re.Match[str]) -> str:
    items = []
    for entry in re.split(r"\n(?=\S)", section[0]):
        names, colon, description = " ".join(entry.split()).partition(" : ")
        links = (
            f'<autoref identifier="workbench.{name}" optional>`{name}`</autoref>'
            for name in names.split(", ")
        )
        items.append(f"- {', '.join(links)}{colon.lstrip()}{description}")
    return "\n".join(items)
