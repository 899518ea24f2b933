"""Show a figure in a notebook, and export it with the numbers that it plots."""

import io
import json
import os
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from vaxcore.engine.errors import InputError, unknown
from vaxcore.render.appearance import appearance
from vaxcore.render.credits import Credit, credit_column, credits_for
from vaxcore.render.csv_files import export_folder, write_csv
from vaxcore.render.plotted import plotted_numbers
from vaxcore.render.style import EMBEDDED_FONTS, checked_width

#: Dots to the inch in a saved picture, which is what journals commonly ask for.
_PRINT_RESOLUTION = 300
#: In points, of the credits under a picture.
_CREDIT_SIZE = 7
#: At that size, this many letters fit into an inch with room to spare.
_LETTERS_PER_INCH = 18
#: In inches, around the credits.
_CREDIT_MARGIN = 0.05


def as_png(figure: Figure, page: Bbox | None = None) -> bytes:
    """`page` is what to draw, in inches. By default it is the figure."""
    picture = io.BytesIO()
    # Without Matplotlib's version in it, the same picture is the same file.
    figure.savefig(picture, format="png", dpi=130, bbox_inches=page, metadata={"Software": None})
    return picture.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str], width: float | None = None) -> None:
    """Save a figure for a paper. A PDF or EPS file embeds its fonts as Type 42, or TrueType.

    :param figure: a Matplotlib figure. It keeps its size.
    :param path: the file, whose ending gives the format, such as ".pdf", ".svg" or ".png".
    :param width: in inches. The height keeps its proportion, and the text keeps its size in points.
        For a flow diagram, give the width to :func:`flow_diagram`, which places its labels for it.
    """
    if not isinstance(figure, Figure):
        raise InputError("save_figure takes a whole figure; that of some axes is axes.figure")
    if not Path(path).parent.is_dir():
        raise InputError(f"there is no folder {Path(path).parent}")
    ending = Path(path).suffix.removeprefix(".").lower()
    formats = figure.canvas.get_supported_filetypes()
    if ending not in formats:
        raise unknown("format of picture", ending, formats)
    size = figure.get_size_inches()
    scale = 1 if width is None else checked_width(width) / size[0]

    try:
        figure.set_size_inches(*(scale * size))
        with mpl.rc_context(EMBEDDED_FONTS):
            figure.savefig(path, dpi=_PRINT_RESOLUTION)
    finally:
        figure.set_size_inches(*size)


def show(
    figure: Figure, name: str, caption: str = "", alt: str = "", *, credit: str | Sequence[str] = ()
) -> None:
    """Display a figure.

    If VAXCORE_FIGURES names a folder, write it there too: as PNG and PDF, its numbers as CSV, and
    its texts, axes and contours as JSON.

    :param figure: a Matplotlib figure.
    :param name: of its files, and unique in the book.
    :param caption: in Markdown.
    :param alt: a description for those who cannot see it.
    :param credit: whose numbers it shows, to be named under the picture and in the CSV file. One
        or more of "counts" (Johns Hopkins'), "stringency" (Oxford's), "doses" (Bloomberg's) and
        "exit tables" (the exit-strategies paper's).
    """
    # The report of a fit uses this module too, and is written sooner without IPython.
    from IPython.display import Markdown, display

    credits = credits_for(credit)
    folder = export_folder()
    with _credits_below(figure, credits) as page:
        picture = as_png(figure, page)
        if folder:
            with _layout_kept(figure):
                _export_pictures(figure, picture, page, folder, name)
    if folder:
        numbers = plotted_numbers(figure).assign(**credit_column(credits))
        write_csv(numbers, folder / f"{name}.csv", float_format="%.9g")

    alt = " ".join(alt.split())
    description = f"<Figure {name}: {alt}>" if alt else f"<Figure {name}>"
    display(
        {"image/png": picture, "text/plain": description},
        metadata={"image/png": {"alt": alt}},
        raw=True,
    )
    if caption:
        display(Markdown(" ".join(caption.split())))


@contextmanager
def _credits_below(figure: Figure, credits: Sequence[Credit]) -> Iterator[Bbox | None]:
    """Write credits under a figure, and give the page that holds both. Its layout is untouched."""
    if not credits:
        yield None
        return
    width, height = figure.get_size_inches()
    letters = max(1, int(width * _LETTERS_PER_INCH))
    lines = [textwrap.fill(credit.as_text(), letters, break_on_hyphens=False) for credit in credits]
    text = figure.text(
        _CREDIT_MARGIN / width, 0, "\n".join(lines), size=_CREDIT_SIZE, color="0.3", va="top"
    )
    depth = text.get_window_extent().height / figure.dpi + _CREDIT_MARGIN
    try:
        figure.draw_without_rendering()
        with _layout_kept(figure), _legends_kept(figure):
            yield Bbox.from_extents(0, -depth, width, height)
    finally:
        text.remove()


@contextmanager
def _legends_kept(figure: Figure) -> Iterator[None]:
    """Tie a figure's legends to it. On a larger page they would move to the edges of the page."""
    loose = [legend for legend in figure.legends if legend.get_bbox_to_anchor() is figure.bbox]
    for legend in loose:
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    yield
    for legend in loose:
        legend.set_bbox_to_anchor(None)


def _export_pictures(
    figure: Figure, picture: bytes, page: Bbox | None, folder: Path, name: str
) -> None:
    """Write the PNG, JSON and PDF of a figure that has just been drawn as `picture`."""
    (folder / f"{name}.png").write_bytes(picture)
    (folder / f"{name}.json").write_text(json.dumps(appearance(figure)), encoding="utf-8")
    with mpl.rc_context(EMBEDDED_FONTS):
        undated = {"CreationDate": None}
        figure.savefig(folder / f"{name}.pdf", dpi=200, bbox_inches=page, metadata=undated)


@contextmanager
def _layout_kept(figure: Figure) -> Iterator[None]:
    """Set aside the layout engine of a figure that has been laid out, which is the slow part.

    With any engine, even the one named "none", Matplotlib draws a figure twice to save it once.
    """
    engine = figure.get_layout_engine()
    # None means the default engine, so the default must be to have none.
    with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    yield
    figure.set_layout_engine(engine)  # It is needed again if the figure is saved at another width.
