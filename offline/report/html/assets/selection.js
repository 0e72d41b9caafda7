/* Which tests to rerun, and why. */
/* global element, plural, listBox, divergenceFigure, linkPart, setLinkPart */
/* exported selectionView */
"use strict";

function selectionView(data) {
    const selected = data.tests.filter(test => test.selected);
    const tests = [...selected, ...data.tests.filter(test => !test.selected)];
    const detail = element("div", {class: "detail whole", tabindex: 0, role: "region",
                                   "aria-label": "Reasons"});

    function choose(test) {
        setLinkPart(1, tests.indexOf(test) + 1);
        detail.replaceChildren(
            element("h2", {}, `${test.name} is ${test.selected ? "" : "not "}selected`),
            element("ul", {}, ...test.reasons.map(reason => element("li", {}, `It ${reason}.`))),
            ...test.divergences.map(number => divergenceFigure(data.divergences[number])));
    }

    function describe(test) {
        return [element("span", {class: test.selected ? "badge" : "badge quiet"},
                        test.selected ? "run" : "skip"),
                element("div", {}, element("b", {}, test.name),
                        test.selected && element("div", {class: "faint"}, test.reasons[0]))];
    }

    const list = listBox("tests", tests, describe, choose);
    const summary = element("p", {}, `${selected.length} of ${plural(tests.length, "test")} selected.`);
    return {node: element("section", {class: "split"},
                          element("div", {class: "side"}, summary,
                                  element("div", {class: "holder"}, list.node)),
                          element("div", {class: "main"}, detail)),
            start: () => list.choose(tests[linkPart(1) - 1] ? linkPart(1) - 1 : 0)};
}
