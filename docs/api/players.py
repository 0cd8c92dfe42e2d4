"""An mkdocs hook that runs a lesson's cells, and shows each player below the cell that makes it."""

import ast
from typing import Any

from mkdocs.structure.files import File

from recatape.analysis.teaching.lessons import cells_of

_frames: dict[str, dict[str, str]] = {}


def _last_line(code: str) -> str:
    return ast.unparse(ast.parse(code).body[-1])


def on_files(files: Any, config: Any) -> None:
    """Add a page for each player."""
    for lesson in files.documentation_pages():
        if not (lesson.src_uri.startswith("lessons/") and lesson.name[0].isdigit()):
            continue
        cells = [text for kind, text in cells_of(lesson.content_string) if kind == "code"]
        playing = [at for at, code in enumerate(cells) if _last_line(code).startswith("player(")]
        names: dict[str, Any] = {"print": lambda *_, **__: None}
        frames = _frames[lesson.src_uri] = {}
        for at, code in enumerate(cells[: max(playing, default=-1) + 1]):
            exec(code, names)
            if at in playing:
                frames[code] = f"players/{lesson.name}-{len(frames) + 1}.html"
                page = eval(_last_line(code), names).html()
                files.append(File.generated(config, f"lessons/{frames[code]}", content=page))


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    """Put a frame below each cell that makes a player."""
    for number, (code, address) in enumerate(_frames.get(page.file.src_uri, {}).items(), 1):
        block = f"```python\n{code}\n```"
        frame = (
            f'<iframe src="{address}" title="Player {number} of this lesson" loading="lazy" '
            'allowfullscreen style="width:100%;height:42rem;color-scheme:light;border:0"></iframe>'
        )
        markdown = markdown.replace(block, f"{block}\n\n{frame}\n\n[Open it alone]({address}).")
    return markdown
