"""Optional dependencies, which are imported only when they are used."""

from importlib import import_module

# The extra of ckp that installs each package.
_EXTRAS = {"matplotlib": "plot", "openpyxl": "xlsx", "pyarrow": "parquet", "tqdm": "progress"}


def require(package: str, purpose: str) -> None:
    """Raises an ImportError that says how to install the package, if it is missing."""
    try:
        import_module(package)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}, from the extra ckp[{_EXTRAS[package]}]; "
            f"install it with: pip install {package}"
        ) from error
