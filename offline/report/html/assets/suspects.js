/* The ranked chains, lines and edges, with their tests. */
/* global element, plural, placesView, arrowsOf */
/* exported suspectsView */
"use strict";

const MAX_ARROWS = 5;

function testNames(title, numbers, count, tests) {
    const names = numbers.map(number => element(
        "li", {title: tests[number].symptom || ""}, tests[number].name));
    const rest = count > names.length && element("li", {class: "faint"},
                                                  `and ${count - names.length} more`);
    return element("div", {class: `tests ${title.toLowerCase()}`},
                   element("h3", {}, `${title} (${count})`), element("ul", {}, ...names, rest));
}

/* A line shows the best chains that end on it. */
function suspectArrows(suspect, chains) {
    if (suspect.def || suspect.to) return arrowsOf(suspect);
    const sameUse = chain => chain.use[0] === suspect.use[0] && chain.use[1] === suspect.use[1];
    return chains.filter(sameUse).slice(0, MAX_ARROWS).flatMap(({def, use}) => arrowsOf({def, use}));
}

function suspectRow(suspect, position) {
    return [element("span", {class: "badge"}, String(suspect.rank)),
            element("div", {}, element("b", {}, position),
                    suspect.changed && element("span", {class: "tag"}, "changed"),
                    element("div", {}, suspect.phrase),
                    element("div", {class: "faint"},
                            `${suspect.counts}; score ${suspect.score.toFixed(3)}`))];
}

function suspectsView(data) {
    return placesView(data, () => ({
        summary: `${plural(data.failing, "failing test")} and ${data.passing} passing; ` +
            `${data.formula} formula`,
        /* By rank, since the formulas' scores have no common scale. */
        shades: data.shades.map(
            ([file, line, rank]) => [file, line, 0.06 + 0.94 / Math.sqrt(rank), `#${rank}`]),
        lists: [["Chains", data.chains], ["Lines", data.lines], ["Edges", data.edges]],
        title: suspect => `#${suspect.rank} ${suspect.phrase}`,
        details: suspect => [testNames("Failing", suspect.failing, suspect.failed, data.tests),
                             testNames("Passing", suspect.passing, suspect.passed, data.tests)],
        row: suspectRow,
        arrows: suspect => suspectArrows(suspect, data.chains)}));
}
