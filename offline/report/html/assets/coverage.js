/* The criteria by file and function, and the chains that no test covers. */
/* global element, placesView */
/* exported coverageView */
"use strict";

/* Rounding up would show 100% for what is not. */
function percent({covered, total, unsure}) {
    return `${unsure ? "≥" : ""}${total ? Math.floor(100 * covered / total) : 100}%`;
}

function tallyCells(tally) {
    return tally.measured === false ? ["", "not measured"] : [percent(tally),
        `${tally.covered} of ${tally.total}${tally.unsure ? `, and ${tally.unsure} unsure` : ""}`];
}

/* The chains, or the blocks if no recording can show chains. */
function mainTally(criteria) {
    return criteria[criteria["all-uses"].measured === false ? "all-nodes" : "all-uses"];
}

function criteriaTable(criteria) {
    return element("table", {class: "criteria"}, ...Object.entries(criteria).map(
        ([name, tally]) => element("tr", {}, element("th", {scope: "row"}, name),
                                   ...tallyCells(tally).map(text => element("td", {}, text)))));
}

function coverageRow(item, position) {
    return [item.criteria && element("span", {class: "badge"}, percent(mainTally(item.criteria))),
            element("div", {}, element("b", {}, position), element("div", {}, item.phrase))];
}

function coverageView(data) {
    return placesView(data, () => {
        const tally = mainTally(data.criteria), hasChains = tally === data.criteria["all-uses"];
        const whole = {use: [0, 1], phrase: "All files", criteria: data.criteria};
        const files = data.by_file.map(part => ({...part, phrase: data.files[part.use[0]].name}));
        const isCut = hasChains &&
            data.uncovered.length < tally.total - tally.covered - (tally.unsure || 0);
        return {
            summary: `The tests cover ${tally.covered} of ${tally.total} ` +
                `${hasChains ? "chains" : "blocks"} (${percent(tally)})` +
                (isCut ? `; the first ${data.uncovered.length} others are listed` : ""),
            shading: "covered / all on the line",
            shades: data.lines.map(([file, line, covered, total]) =>
                [file, line, 0.7 * (1 - covered / total), `${covered}/${total}`]),
            lists: [...hasChains ? [["Uncovered", data.uncovered]] : [],
                    ["Files", files.length > 1 ? [whole, ...files] : files],
                    ["Functions", data.by_function.map(part => ({...part, phrase: part.function}))]],
            title: item => item.phrase,
            details: item => [item.criteria ? criteriaTable(item.criteria) :
                element("p", {class: "remark"}, item.remark || "no test runs either end")],
            row: coverageRow};
    });
}
