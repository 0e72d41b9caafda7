"""The HTML report, in headless Chromium."""
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "</script><img src=x onerror=alert(1)><!--"
PROGRAM = f"""
#include <stdlib.h>
static int half(int n) {{
    int result = n / 2; /* {MARKUP} */
    if (n > 10)
        result = result + 1;
    return result;
}}
int main(int argc, char **argv) {{
    int n = atoi(argv[1]);
    return half(n) != n / 2;
}}
"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                 "disable-background-networking", "disable-component-update",
                 "disable-dev-shm-usage", "window-size=1280,800",
                 *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(f"--{flag}")
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


class Page:
    def __init__(self, browser, project, *options, link=""):
        self.browser = browser
        project.rts("report", "-o", "page.html", *options)
        browser.get("about:blank")
        browser.get((project.root / "page.html").as_uri() + link)
        assert browser.get_log("browser") == []

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """In one step, since a scroll replaces the rows."""
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(n => n.textContent)", selector)

    def press(self, *keys):
        for key in keys:
            self.browser.switch_to.active_element.send_keys(key)

    def middle(self, line):
        box = self.all(f".row[data-line='{line}']")[0].rect
        return box["y"] + box["height"] / 2


def record(project, source=PROGRAM):
    project.build(source)
    project.write("tests.txt", f"{MARKUP}\t./t 12\nsmall\t./t 4\n")
    project.rts("record", "--tests", "tests.txt", status=1)


def test_suspects_by_keyboard(project, browser):
    record(project)
    page = Page(browser, project, link="#suspects/chains")
    report = project.json("localize", "--top=0")
    chains = report["chains"]
    assert page.texts(".list b") == [f"t.c:{chain['use']['line']}" for chain in chains]
    assert page.texts(".failing li") == [MARKUP] and page.all("img") == []
    assert MARKUP in page.texts(".row[data-line='3'] code")[0]

    for chain in chains[:4]:
        ends = sorted(page.middle(chain[end]["line"]) for end in ("def", "use"))
        arrow = page.all(".arrows .flow path")[0].rect
        assert [arrow["y"], arrow["y"] + arrow["height"]] == pytest.approx(ends, abs=7)
        assert page.texts(".passing li") == ["small"] * chain["passed"]
        page.press(Keys.DOWN)

    best = {chain["use"]["line"]: chain for chain in reversed(chains)}
    assert {line: page.texts(f".row[data-line='{line}'] .rank")[0][1:] for line in best} == {
        line: str(chain["rank"]) for line, chain in best.items()}
    page.press(Keys.SHIFT + Keys.TAB, Keys.LEFT, Keys.LEFT, Keys.TAB, Keys.END)
    strengths = [float(browser.execute_script(
        "return arguments[0].style.getPropertyValue('--strength')",
        page.all(f".row[data-line='{line['line']}']")[0])) for line in report["lines"]]
    assert strengths == sorted(strengths, reverse=True) and strengths[0] > strengths[-1]
    assert page.texts(".list [aria-selected] b") == [f"t.c:{report['lines'][-1]['line']}"]


def test_overview_search_messages_and_links(project, browser):
    project.write("lib.c", PROGRAM.partition("int main")[0].replace("static", "/* a\nint */"))
    project.write("lib_test.c", f"""
        #include <stdio.h>
        int half(int);
        int main(int argc, char **argv) {{
            int n = 6 * argc;
            if (half(n) != n / 2)
                return puts("wrong half: {MARKUP}");
            return 0;
        }}""")
    project.run("gcc -g lib.c lib_test.c -o t")
    project.write("tests.txt", "big\t./t x\nsmall\t./t\n")
    project.rts("record", "--tests", "tests.txt", status=1)
    assert "never from the store" in project.rts("report", "--rerun", status=2).stderr
    page = Page(browser, project, "--experiment", "--tests", "tests.txt")
    assert page.texts(".list b") == ["lib.c", "half"]
    assert page.texts(".message") == [f"wrong half: {MARKUP}\n"] and page.all("img") == []
    assert page.texts(".row[data-line='3'] .comment") == ["int */"]
    assert page.texts(".row[data-line='3'] .keyword") == ["int", "int"]
    assert "rank among lines" in page.texts(".legend")[0]

    page.all("[type=checkbox]")[0].click()
    assert page.texts(".list b") == ["lib.c", "half", "lib_test.c", "main"]
    page.all("[type=search]")[0].send_keys("MAIN")
    assert page.texts(".list b") == ["lib_test.c", "main"]
    page.all(".detail .end")[0].click()
    chosen, link = page.texts(".list [aria-selected] b"), browser.current_url
    assert chosen[0].startswith("lib_test.c:") and "#suspects/lines/" in link
    browser.get("about:blank")
    browser.get(link)
    assert page.texts(".list [aria-selected] b") == chosen
    page.press(Keys.HOME)
    assert "mends 1 of 1 failing" in page.texts(".remark")[0]
    assert browser.get_log("browser") == []


def test_the_path_to_the_failure_has_values_and_conditions(project, browser):
    project.build(PROGRAM)
    project.write("tests.txt", "big\t./t 12\nsmall\t./t 4\n")
    project.rts("record", "--record=values", "--tests", "tests.txt", status=1)
    page = Page(browser, project, "--no-static", link="#suspects/lines")
    assert page.texts(".why .effect")[0] == "gives result = 7"
    assert page.texts(".why .effect")[-1] == "the failure shows"
    assert page.texts(".callers") == ["called from t.c:10 in main"]
    page.all("[type=search]")[0].send_keys("n > 10")
    assert page.texts(".why .effect")[0] == "is true, going to line 5"


def test_light_and_dark(project, browser):
    def is_light():
        colour = page.all("body")[0].value_of_css_property("background-color")
        return int(colour.partition("(")[2].partition(",")[0]) > 128

    record(project)
    for scheme in "dark", "light":
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia",
                                {"features": [{"name": "prefers-color-scheme", "value": scheme}]})
        page = Page(browser, project)
        assert is_light() == (scheme == "light")
        page.all(".theme")[0].send_keys(Keys.ENTER)
        assert is_light() == (scheme == "dark")


def test_selection_draws_where_the_builds_part(project, browser):
    project.build(PROGRAM.replace("result + 1", "result + 7").replace("!= n / 2", "== 0"))
    project.record({MARKUP: "./t 12", "small": "./t 4"})
    project.edit("t.c", "result + 7", "result + 9")
    project.rebuild()
    page = Page(browser, project)
    assert page.texts(".list b") == [MARKUP, "small"] and page.texts(".badge") == ["run", "skip"]
    assert page.texts(".detail li") == [f"It {project.reasons()[MARKUP][0]}."]
    old, new = page.texts(".parts title")
    assert "$0x07" in old and "$0x09" in new
    assert page.texts(".graph .title title") == ["line 4", "line 5", "line 6"] * 2
    quoted = page.texts(".quoted title")
    assert quoted.count("4: if (n > 10)") == 2 and "5: (edited since, or missing)" in quoted
    assert quoted.count("5: result = result + 9;") == 1
    page.press(Keys.DOWN)
    assert page.texts(".detail h2") == ["small is not selected"] and page.all(".graph") == []


SWITCH = """#include <stdlib.h>
int main(int argc, char **argv) {
    int n = 0;
    switch (atoi(argv[1])) {
    case 0: n += 1;
    case 1: n += 7; break;
    case 2: n += 3; break;
    case 3: n += 4; break;
    case 4: n += 5; break;
    }
    return n == 0;
}
"""


def test_a_case_that_is_fallen_into_follows_its_switch_too(project, browser):
    project.build(SWITCH)
    project.record({"one": "./t 1"})
    project.edit("t.c", "n += 7", "n += 9")
    project.rebuild()
    titles = Page(browser, project).texts(".graph .title title")
    assert titles == ["line 4", "line 5", "line 6", "line 11"] * 2


def test_other_source_is_flagged(project, browser):
    record(project)
    project.edit("t.c", "#include", "\n#include")
    for words in "has changed since the build", "is missing":
        page = Page(browser, project)
        assert words in page.texts(".warning")[0]
        assert page.all(".row") == [] and page.all(".list li")
        assert "result = result" not in (project.root / "page.html").read_text()
        project.run("rm -f t.c")


def test_only_the_rows_in_sight_are_made(project, browser):
    record(project, PROGRAM.replace("    if (n", "// filler\n" * 100_000 + "    if (n"))
    page = Page(browser, project, link="#suspects/chains")
    chains = project.json("localize", "--top=0")["chains"]
    page.press(*"j" * [(c["variable"], c["def"]["line"]) for c in chains].index(("result", 3)))
    for key, text in ("d", "n / 2"), ("u", "result + 1"):
        page.press(key)
        assert [row for row in page.texts(".row.marked code") if text in row]
        assert len(page.all("*")) < 1000


def test_where_the_page_goes(project):
    project.build(PROGRAM, "gcc")
    project.valgrind("./t 12", status=1)
    assert "no debug information" in project.rts("report").stderr
    page = (project.root / "rts-report.html").read_text()
    assert page == project.rts("report", "-o-").stdout == project.rts(
        "report", "-o", "/dev/stdout").stdout
    assert "cannot write" in project.rts("report", "-o", "no/such/folder", status=2).stderr
    assert project.json("report")["selection"]["tests"][0]["name"] == "./t 12"


def show(page, view):
    (tab,) = [tab for tab in page.all("[role=tab]") if tab.text == view]
    tab.click()


def test_coverage_lists_what_no_test_covers(project, browser):
    project.build(PROGRAM)
    project.record({MARKUP: "./t 4"}, "def-use")
    page, report = Page(browser, project), project.json("coverage")
    show(page, "Coverage")
    assert page.texts(".list b") == [f"t.c:{chain['use']['line']}" for chain in report["uncovered"]]
    assert MARKUP in page.texts(".remark")[0] and page.all("img") == []
    assert page.texts(".row[data-line='5'] .rank") == ["0/1"]
    show(page, "Functions")
    uses = report["functions"][0]["criteria"]["all-uses"]
    assert f"all-uses{100 * uses['covered'] // uses['total']}%" in page.texts(".criteria")[0]
    assert browser.get_log("browser") == []


def test_impact_leads_with_what_is_untested(project, browser):
    project.build(PROGRAM)
    project.record({MARKUP: "./t 4"}, "def-use")
    page = Page(browser, project)
    show(page, "Impact")
    assert "are the recorded ones" in page.texts(".notes")[0]
    project.edit("t.c", "= n / 2;", "= n / 3;")
    project.rebuild()
    page, chains = Page(browser, project), project.json("impact")["chains"]
    show(page, "Impact")
    untested = [chain for chain in chains if not chain["tests"]]
    assert page.texts(".list b") == [f"t.c:{chain['use']['line']}" for chain in untested]
    assert [int(line) for line in page.texts(".row.marked .number")] == [
        place["line"] for place in untested[0]["slice"]]
    assert page.texts(".row[data-line='3'] .rank") == ["edit"]
    show(page, "Affected")
    assert page.texts(".remark") == [f"covered by {MARKUP}"] and page.all("img") == []
    assert browser.get_log("browser") == []
    assert "impact" not in project.json("report", "--no-static")


def test_native_recordings_show_blocks_and_no_figure_for_chains(project, browser):
    project.build(PROGRAM)
    project.record({"small": "./t 4"}, "edges")
    nodes = project.json("coverage", "--criterion=all-nodes")["criteria"]["all-nodes"]
    project.record({"small": "./t 4"}, "native")
    page = Page(browser, project)
    show(page, "Coverage")
    assert f"cover {nodes['covered']} of {nodes['total']} blocks" in page.texts("body")[0]
    assert "all-usesnot measured" in page.texts(".criteria")[0]
    assert "--record=def-use" in page.texts(".notes")[0]
    assert browser.get_log("browser") == []
