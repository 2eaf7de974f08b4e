from tools import draw_protocols


def test_the_docs_diagrams_are_those_of_the_tables():
    page = draw_protocols.PAGE.read_text(encoding="utf-8")
    assert draw_protocols.drawn(page) == page, "run `python tools/draw_protocols.py`"
