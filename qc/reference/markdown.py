"""What the sections of the reference are written with. Each yields blocks of Markdown."""

from collections.abc import Iterable, Sequence

COLUMNS = ("ideam", "default")


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (head, ["---"] * len(head), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def names(variables: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in variables)
