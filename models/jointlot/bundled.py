"""Where the shipped files are: inside the package in a wheel, at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
DATA = ROOT / "data"


def examples() -> dict[str, Path]:
    """The bundled instances by name."""
    return {path.stem: path for path in sorted(DATA.glob("*/*.toml"))}
