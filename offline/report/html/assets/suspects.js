/* The failures, an overview by file and function, and the ranked lists with their tests. */
/* global element, plural, placesView, arrowsOf */
/* exported suspectsView */
"use strict";

const MAX_ARROWS = 5;
const MAX_FAILURES = 20;
const PARTS_SHOWN = 5;

function testNames(title, numbers, count, tests) {
    const names = numbers.map(number => element("li", {}, tests[number].name));
    const rest = count > names.length && element("li", {class: "faint"},
                                                  `and ${count - names.length} more`);
    return element("div", {class: `tests ${title.toLowerCase()}`},
                   element("h3", {}, `${title} (${count})`), element("ul", {}, ...names, rest));
}

function failuresPanel(tests, {placeButton}) {
    const failures = tests.filter(test => test.symptom || test.message).slice(0, MAX_FAILURES);
    const hint = "rts-offline report --rerun SUITE also shows what the test prints.";
    return element("div", {class: "failures"}, ...failures.map((test, i) => element(
        "details", i === 0 ? {open: ""} : {},
        element("summary", {}, element("b", {}, test.name), ` ${test.symptom || "failed"}`),
        placeButton("at", test.place),
        test.message === undefined ? element("p", {class: "faint"}, hint) :
            element("pre", {class: "message"}, test.message || "(It prints nothing.)"))));
}

/* A line shows the first steps of its path, or else the best chains that end on it. */
function suspectArrows(suspect, {chains, whys}) {
    if (suspect.def || suspect.to) return arrowsOf(suspect);
    const steps = (whyOf(suspect, whys) || {steps: []}).steps.filter(step => step.place);
    if (steps.length > 1)
        return steps.slice(1, MAX_ARROWS + 1).map((step, i) => (
            {from: steps[i].place, to: step.place, kind: steps[i].is_branch ? "branch" : "flow"}));
    const sameUse = chain => chain.use[0] === suspect.use[0] && chain.use[1] === suspect.use[1];
    return chains.filter(sameUse).slice(0, MAX_ARROWS).flatMap(({def, use}) => arrowsOf({def, use}));
}

/* Items with equal keys, in the order of their first. */
function groups(items, keyOf) {
    const byKey = new Map();
    for (const item of items) {
        if (!byKey.has(keyOf(item))) byKey.set(keyOf(item), []);
        byKey.get(keyOf(item)).push(item);
    }
    return [...byKey.values()];
}

/* Each file and then its functions, by the rank of their best lines. */
function overviewOf(data) {
    const part = (lines, phrase, contents, level) =>
        ({use: lines[0].use, rank: lines[0].rank, tied: lines[0].tied, test_code: lines[0].test_code,
          lines, phrase, contents, level});
    return groups(data.lines, line => `${line.use[0]} ${line.test_code}`).flatMap(lines => {
        const functions = groups(lines, line => line.function).map(
            own => part(own, own[0].function, own[0].function, "function"));
        return [part(lines, data.files[lines[0].use[0]].name,
                     functions.map(each => each.phrase).join(" "), "file"), ...functions];
    });
}

function rankLabel(suspect) {
    return `${suspect.tied ? "=" : "#"}${suspect.rank}`;
}

function suspectRow(suspect, position) {
    const badge = element("span", {class: "badge"}, rankLabel(suspect));
    const tag = (isDue, text) => isDue && element("span", {class: "tag"}, text);
    if (suspect.level)
        return [badge, element("div", {class: suspect.level}, element("b", {}, suspect.phrase),
                               tag(suspect.test_code && suspect.level === "file", "test code"),
                               element("span", {class: "faint"},
                                       ` ${plural(suspect.lines.length, "line")}`))];
    return [badge, element("div", {}, element("b", {}, position), tag(suspect.changed, "changed"),
                           tag(suspect.test_code, "test code"), tag(suspect.mends, "mends"),
                           element("div", {}, suspect.phrase),
                           element("div", {class: "faint"},
                                   `${suspect.counts}; score ${suspect.score.toFixed(3)}`))];
}

function partDetails(part, {placeButton, open}) {
    return part.lines.slice(0, PARTS_SHOWN).map(line => {
        const button = placeButton(rankLabel(line), line.use);
        button.addEventListener("click", () => open("Lines", line));
        return button;
    });
}

/* The path of a line, or of a function's best line. Only the first lines have one. */
function whyOf(suspect, whys) {
    return !suspect.def && !suspect.to && whys.find(why => String(why.line) === String(suspect.use));
}

function whyPanel(why, {placeButton}) {
    const steps = why.steps.filter(step => step.place).map((step, i, all) => {
        const isElsewhere = i === 0 || String(step.callers) !== String(all[i - 1].callers);
        return element("li", {}, placeButton(String(i + 1), step.place,
                                             element("b", {class: "effect"}, step.phrase)),
                       isElsewhere && step.callers.length > 0 && element(
                           "div", {class: "faint callers"}, `called from ${step.callers.join(", ")}`));
    });
    return element("div", {class: "why"},
                   why.test && element("h3", {}, `How it leads to the failure of ${why.test}`),
                   element("ol", {}, ...steps),
                   ...why.notes.map(note => element("p", {class: "faint"}, `Note: ${note}.`)));
}

function suspectDetails(suspect, {tests, whys}, tools) {
    const why = whyOf(suspect, whys);
    return [suspect.finding && element("p", {class: "remark"}, `Experiment ${suspect.finding}.`),
            testNames("Failing", suspect.failing, suspect.failed, tests),
            testNames("Passing", suspect.passing, suspect.passed, tests),
            why && whyPanel(why, tools)];
}

/* By rank, since the formulas' scores have no common scale. The best comes last, and so stays. */
function shadingBy(suspects, noun) {
    return {shades: suspects.map(suspect => [...suspect.use, 0.06 + 0.94 / Math.sqrt(suspect.rank),
                                             rankLabel(suspect)]).reverse(),
            shading: `#N: rank among ${noun}; =N: a tie`};
}

function suspectsView(data) {
    return placesView(data, () => {
        const byLine = shadingBy(data.shades.map(
            ([file, line, rank, tied]) => ({use: [file, line], rank, tied})), "lines");
        return {
            summary: `${plural(data.failing, "failing test")} and ${data.passing} passing; ` +
                `${data.formula} formula`,
            lists: [["Overview", overviewOf(data), byLine], ["Lines", data.lines, byLine],
                    ["Functions", data.functions, shadingBy(data.functions, "functions")],
                    ["Chains", data.chains, shadingBy(data.chains, "chains")],
                    ["Edges", data.edges, shadingBy(data.edges, "edges")]],
            heading: tools => failuresPanel(data.tests, tools),
            title: item => item.level ? `The best lines of ${item.phrase}` :
                `#${item.rank} ${item.phrase}${item.tied ? `, tied with ${item.tied} more` : ""}`,
            details: (item, tools) => item.level ? partDetails(item, tools) :
                suspectDetails(item, data, tools),
            row: suspectRow,
            arrows: suspect => suspectArrows(suspect, data)};
    });
}
