"""`watch`, with a browser on its page while the file is edited."""

from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from recatape.analysis.teaching import player, watch
from recatape.automaton import RecatapeError, load_as_given, save
from recatape.automaton.kinds import DFA


def write(path, last):
    save(DFA({"p": {"a": "q"}, "q": {"b": last}}, "p", ["r"], states="pqr"), path)


@pytest.fixture
def file(tmp_path):
    write(tmp_path / "m.toml", "r")
    return tmp_path / "m.toml"


def watching(file, **options):
    return watch(file, lambda: player(load_as_given(file)), **options)


def get(watcher, path, **headers):
    connection = HTTPConnection(urlsplit(watcher.url).netloc)
    connection.request("GET", path, headers=headers)
    answer = connection.getresponse()
    found = answer.status, answer.read().decode()
    connection.close()
    return found


def test_the_page_follows_the_file_keeps_its_word_and_shows_a_mistake(browser, file):
    page = browser.new_page()
    good = file.read_text()
    file.write_text("start = ")
    with watching(file) as watcher:
        page.goto(watcher.url)
        assert "m.toml" in page.inner_text("#mistake")
        file.write_text(good)
        page.fill("#typed", "ab")
        page.press("#typed", "Enter")
        page.keyboard.press("End")
        assert page.inner_text("#verdict") == "✓ Accepted in r"
        file.write_text(good + "\n[[oops")
        page.get_by_text("still shows the last version that worked").wait_for()
        assert page.inner_text("#verdict") == "✓ Accepted in r"
        write(file, "p")
        page.get_by_text("✗ Rejected: the word ends in p").wait_for()
        assert (page.input_value("#typed"), page.is_hidden("#mistake")) == ("ab", True)
    page.get_by_text("stopped watching").wait_for()
    page.close()


def test_a_word_that_was_made_up_outlasts_an_edit(browser, file):
    page = browser.new_page()
    with watching(file) as watcher:
        page.goto(watcher.url)
        page.keyboard.press("ArrowRight")
        save(DFA({"p": {"a": "new"}, "new": {"a": "new"}}, "p", ["new"]), file)
        page.get_by_text("the machine enters new").wait_for()
        assert page.text_content("#squares") == "ab"
    page.close()


def test_it_serves_one_page_on_the_loopback_address_only(file):
    with watching(file) as watcher:
        assert watcher._server.socket.getsockname()[0] == "127.0.0.1"
        assert [get(watcher, path)[0] for path in ("/", "/m.toml")] == [200, 404]
        assert get(watcher, "/", Host="another.invalid")[0] == 403


def test_a_file_that_is_gone_for_a_moment_is_found_again(file):
    with watching(file) as watcher:
        file.unlink()
        assert "m.toml" in get(watcher, "/status")[1]
        write(file, "p")
        assert '"mistake": ""' in get(watcher, "/status")[1]


def test_a_missing_file_and_a_port_in_use_are_refused(file):
    with pytest.raises(RecatapeError, match="no such file"):
        watching(file.with_name("lost.toml"))
    with watching(file) as first, pytest.raises(RecatapeError, match="choose another port"):
        watching(file, port=urlsplit(first.url).port)
