import re

from tools import write_reference

PAGES = write_reference.pages()


def test_the_reference_is_that_of_the_code():
    stored = {path.name: path.read_text(encoding="utf-8") for path in write_reference.FOLDER.glob("*.md")}
    stale = sorted(name for name in stored.keys() | PAGES.keys() if stored.get(name) != PAGES.get(name))
    assert not stale, "run `python -m tools.generate`"


def test_a_setting_and_a_field_stand_with_their_limits_default_and_unit():
    assert "| `headway` | 0.2 to 10 | `1` | s | " in PAGES["stack.md"]
    assert "| `front_wheel_angle` | float | needed | rad | " in PAGES["types.md"]


def test_every_link_of_the_reference_leads_somewhere():
    for name, text in PAGES.items():
        for page, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            assert (write_reference.FOLDER / (page or name)).exists()
            headings = re.findall(r"^## (.*)", PAGES[page or name], re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[`.]", "", heading).lower().replace(" ", "-") for heading in headings]
