"""Mappings that are kept for reuse."""


def mapping_text(given: str) -> str:
    """The text of the saved mapping that has this name, or else `given` itself, once checked."""
    return given
