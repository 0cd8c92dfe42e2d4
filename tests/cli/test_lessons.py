import json
import re
from pathlib import Path


def test_the_lessons_are_plain_notebooks_whose_links_and_pictures_are_there(cli):
    written = cli("lessons", "-o", "my/course", "--json").json["written"]
    folder = Path("my/course")
    assert sorted(written) == sorted(str(path) for path in folder.rglob("*.*"))
    notebooks = [json.loads(path.read_text("utf-8")) for path in sorted(folder.glob("*.ipynb"))]
    assert len(notebooks) == 8
    texts = [path.read_text("utf-8") for path in folder.glob("*.md")]
    for notebook in notebooks:
        assert notebook["metadata"]["kernelspec"]["name"] == "python3"
        assert not any(cell.get("outputs") for cell in notebook["cells"])
        texts += ["".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == "markdown"]
    links = set(re.findall(r"\]\((\S+\.\w+)\)", "\n".join(texts)))
    assert {"pictures/strand.svg", "2-tape.ipynb", "solutions.md"} <= links
    assert all((folder / link).is_file() for link in links)
    # What a cell gives is on the site's page only.
    assert not any("[4, 1, 2, 2, 2, 3, 4]" in text or "sawtooth.png" in text for text in texts)


def test_a_students_work_is_kept_and_a_lost_lesson_comes_back(cli):
    cli("lessons", "-o", ".")
    Path("1-protein.ipynb").write_text("mine")
    Path("2-tape.ipynb").unlink()
    again = cli("lessons", "-o", ".", "--json").json
    assert (again["kept"], again["written"]) == (["1-protein.ipynb"], ["2-tape.ipynb"])
    assert Path("1-protein.ipynb").read_text() == "mine"
    assert "1-protein.ipynb has been changed" in cli("lessons", "-o", ".").out


def test_a_file_in_the_place_of_the_folder_is_named(cli):
    Path("course").touch()
    assert "course: can't make this folder" in cli("lessons", "-o", "course").refusal
