"""Write figures into a folder, for the screen or for print."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from polybench.portable import write_whole
from polybench.reports.figures.rendering import Drawable, render
from polybench.reports.figures.style import Look
from polybench.reports.tables.latex import escaped

SCREEN_DPI = 150
PRINT_DPI = 300


def write_figures(
    figures: Sequence[Drawable], look: Look, forms: Sequence[str], folder: Path
) -> Iterator[Path]:
    """Write each figure's files, and yield their paths. For print, its caption gets a file too."""
    folder.mkdir(parents=True, exist_ok=True)
    rendered = render(figures, look, forms, PRINT_DPI if look.paper else SCREEN_DPI)
    for figure, contents in zip(figures, rendered, strict=True):
        files: dict[str, bytes | str] = dict(zip(forms, contents, strict=True))
        if look.paper:
            caption = escaped(f"{figure.title} {figure.caption(look)}")
            files["caption.tex"] = f"\\caption{{{caption}}}\n"
        for ending, content in files.items():
            path = folder / f"{figure.name}.{ending}"
            write_whole(path, content)
            yield path
