"""The command behind `make pdf`."""

from importlib.util import find_spec
from pathlib import Path

import click

from . import PdfError

PACKAGES = ("playwright", "pypdf")


@click.command()
@click.argument("folder", default=".", type=click.Path(path_type=Path))
@click.option("--check", is_flag=True, help="Only check for the packages and the browser.")
def main(folder: Path, check: bool) -> None:
    """Write the book that is built in FOLDER as _build/html/vaxcore.pdf."""
    if missing := [name for name in PACKAGES if not find_spec(name)]:
        names = " ".join(missing)
        raise click.ClickException(f"the PDF lacks a package; run: pip install {names}")
    # These import the packages.
    from .browser import chromium
    from .edition import write_pdf

    try:
        with chromium() as browser:
            if not check:
                click.echo(f"Open {write_pdf(browser, folder.resolve())}")
    except PdfError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
