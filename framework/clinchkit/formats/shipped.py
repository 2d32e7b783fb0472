"""Where the specs and schemas that come with clinchkit are."""

from pathlib import Path


def shipped_specs() -> Path:
    """The wheel has `specs/` inside the package; an editable install leaves it in the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "specs" if (package / "specs").is_dir() else package.parents[1] / "specs"
