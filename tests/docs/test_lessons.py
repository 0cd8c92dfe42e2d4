"""Every lesson runs as a notebook, shows what its cells really give, and checks its exercises.

Run this file as a script to bring the outputs and pictures on the pages up to date.
"""

import ast
import base64
import re
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest

from recatape.analysis.teaching.lessons import write_lessons

pytestmark = pytest.mark.docs

FOLDER = Path(__file__).parents[2] / "docs" / "lessons"
LESSONS = sorted(FOLDER.glob("[0-9]-*.md"))
NUMBER = re.compile(r"  # (\d\.\d)$", re.M)
SHOWN_TEXT = r"```text\n((?s:.*?))\n```"
SHOWN_PICTURE = r"!\[.*?\]\((pictures/.+?)\)"
KINDS = {".svg": "image/svg+xml", ".png": "image/png"}
# Other forms of the right answer, and what a learner might well answer wrongly.
ANSWERS = tomllib.loads(Path(__file__).with_name("answers.toml").read_text(encoding="utf-8"))
SOLUTIONS = {
    NUMBER.search(code)[1]: code
    for code in re.findall(
        r"(?s)```python\n(.*?)\n```", (FOLDER / "solutions.md").read_text("utf-8")
    )
}


def exercises(notebook):
    cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    return {found[1]: cell for cell in cells if (found := NUMBER.search(cell.source))}


def executed(lesson):
    """Return the written notebook after a run, and each check run after each of many answers."""
    import nbclient
    import nbformat

    with tempfile.TemporaryDirectory() as folder:
        write_lessons(folder)
        notebook = nbformat.read(Path(folder, f"{lesson.stem}.ipynb"), as_version=4)
        nbformat.validate(notebook)
        own, tries = list(notebook.cells), {}
        for number, cell in exercises(notebook).items():
            check = ast.unparse(ast.parse(cell.source).body[-1])
            rights = [SOLUTIONS[number], *ANSWERS[number]["right"]]
            for answer in (*rights, *ANSWERS[number]["wrong"]):
                tries[answer, answer in rights] = nbformat.v4.new_code_cell(f"{answer}\n{check}")
        notebook.cells += tries.values()
        nbclient.execute(notebook, cwd=folder)
    notebook.cells = own
    return notebook, tries


def said(cell):
    return "".join(out.get("text") or out.data["text/plain"] for out in cell.outputs).strip()


def shown(page, notebook, pattern):
    """Yield each code cell whose result the page shows just below it, and what the page shows."""
    text = page.read_text(encoding="utf-8")
    for cell in notebook.cells:
        if found := re.search(re.escape(f"```python\n{cell.source}\n```\n\n") + pattern, text):
            yield cell, found[1]


def picture(cell, name):
    data = cell.outputs[-1].data[KINDS[Path(name).suffix]]
    return data.encode() if name.endswith(".svg") else base64.b64decode(data)


@pytest.fixture(scope="module", params=LESSONS, ids=lambda lesson: lesson.stem)
def lesson(request, need):
    for module in ("nbclient", "ipykernel"):
        need(module)
    return request.param, *executed(request.param)


def test_each_check_judges_the_meaning_of_an_answer(lesson):
    _, notebook, tries = lesson
    assert len(exercises(notebook)) >= 3
    for number, cell in exercises(notebook).items():
        assert said(cell).startswith("○ No answer yet"), number
    for (answer, right), cell in tries.items():
        assert said(cell).startswith("✓ Right." if right else "✗ Not yet"), answer


def test_the_page_shows_what_the_cells_give(lesson):
    page, notebook, _ = lesson
    for cell, text in shown(page, notebook, SHOWN_TEXT):
        assert said(cell) == text.strip(), f"if the change is meant, run {__file__}"
    pictures = list(shown(page, notebook, SHOWN_PICTURE))
    assert pictures
    for cell, name in pictures:
        assert picture(cell, name)[:4] == (FOLDER / name).read_bytes()[:4]
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", ())]
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []


def test_the_index_lists_every_lesson_and_each_solution_has_an_exercise():
    def numbers(pages):
        return [n for page in pages for n in NUMBER.findall(page.read_text(encoding="utf-8"))]

    index = (FOLDER / "index.md").read_text(encoding="utf-8")
    assert re.findall(r"\((\d-.+?\.md)\)", index) == [lesson.name for lesson in LESSONS]
    assert numbers(LESSONS) == numbers([FOLDER / "solutions.md"]) == list(ANSWERS)


def refresh(page):
    """Write what the cells of `page` give into its text blocks and its pictures."""
    notebook, _ = executed(page)
    text = page.read_text(encoding="utf-8")
    for cell, old in shown(page, notebook, SHOWN_TEXT):
        block = f"{cell.source}\n```\n\n```text\n"
        text = text.replace(f"{block}{old}\n```", f"{block}{said(cell)}\n```")
    page.write_text(text, encoding="utf-8")
    for cell, name in shown(page, notebook, SHOWN_PICTURE):
        (FOLDER / name).write_bytes(picture(cell, name))


if __name__ == "__main__":
    for each in map(Path, sys.argv[1:]) if sys.argv[1:] else LESSONS:
        refresh(each)
