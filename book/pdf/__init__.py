"""Print the built site as one PDF. Run `python -m book.pdf` from the book's folder."""


class PdfError(Exception):
    """A reason, in one line, why there is no PDF."""
