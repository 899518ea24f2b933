"""Put each figure's vector drawing in the room that its chapter left for it."""

from pathlib import Path

from pypdf import PageObject, PdfReader, Transformation
from pypdf.generic import RectangleObject


def draw(page: PageObject, drawing: Path, room: RectangleObject) -> None:
    [figure] = PdfReader(drawing).pages
    size = figure.mediabox
    scale = min(room.width / size.width, room.height / size.height)
    page.merge_transformed_page(
        figure, Transformation().scale(scale).translate(room.left, room.bottom)
    )
    page.compress_content_streams()
