/* The ranked chains, lines and edges, beside their source and their tests. */
/* global element, plural, listBox, tabs, sourceView */
/* exported suspectsView */
"use strict";

const MAX_ARROWS = 5;

/* By rank, since the formulas' scores have no common scale. */
function shadesOf(data) {
    const shades = data.files.map(() => new Map());
    for (const [file, line, rank] of data.shades)
        shades[file].set(line, {strength: 0.06 + 0.94 / Math.sqrt(rank), label: `#${rank}`});
    return shades;
}

function testNames(title, numbers, count, tests) {
    const names = numbers.map(number => element(
        "li", {title: tests[number].symptom || ""}, tests[number].name));
    const rest = count > names.length && element("li", {class: "faint"},
                                                  `and ${count - names.length} more`);
    return element("div", {class: `tests ${title.toLowerCase()}`},
                   element("h3", {}, `${title} (${count})`), element("ul", {}, ...names, rest));
}

function arrowsOf(suspect, chains) {
    const isLine = !suspect.def && !suspect.to;
    const sameUse = chain => chain.use[0] === suspect.use[0] && chain.use[1] === suspect.use[1];
    const shown = isLine ? chains.filter(sameUse).slice(0, MAX_ARROWS) : [suspect];
    const arrows = shown.filter(each => each.def).map(
        each => ({from: each.def, to: each.use, kind: "flow"}));
    return suspect.to ? [...arrows, {from: suspect.use, to: suspect.to, kind: "branch"}] : arrows;
}

function suspectsView(data) {
    const notes = element("ul", {class: "notes"}, ...data.notes.map(note => element("li", {}, note)));
    if (!data.files || data.files.length === 0)
        return {node: element("section", {class: "detail"}, notes), start: () => {}};
    const source = sourceView(data.files, shadesOf(data));
    const detail = element("div", {class: "detail", "aria-live": "polite"});
    const holder = element("div", {class: "holder"});
    const position = ([file, line]) => `${data.files[file].name}:${line}`;
    let chosen = null;

    function end(role, place, key) {
        return place && element(
            "button", {class: "end", click: () => source.reveal(place), title: `Key: ${key}`},
            element("span", {class: "role"}, role), element("span", {}, position(place)),
            element("code", {}, (data.files[place[0]].lines[place[1] - 1] || "").trim()));
    }

    function choose(suspect) {
        chosen = suspect;
        detail.replaceChildren(element(
            "div", {}, element("h2", {}, `#${suspect.rank} ${suspect.phrase}`),
            end("defined", suspect.def, "d"), end(suspect.def ? "used" : "at", suspect.use, "u"),
            end("goes to", suspect.to, "g"),
            testNames("Failing", suspect.failing, suspect.failed, data.tests),
            testNames("Passing", suspect.passing, suspect.passed, data.tests)));
        source.annotate([suspect.def, suspect.use].filter(place => place),
                        arrowsOf(suspect, data.chains));
        source.reveal(suspect.use, suspect.def || suspect.to);
    }

    function describe(suspect) {
        return [element("span", {class: "badge"}, String(suspect.rank)),
                element("div", {},
                        element("b", {}, position(suspect.use)),
                        suspect.changed && element("span", {class: "tag"}, "changed"),
                        element("div", {}, suspect.phrase),
                        element("div", {class: "faint"},
                                `${suspect.counts}; score ${suspect.score.toFixed(3)}`))];
    }

    function keydown(event) {
        const place = chosen && {d: chosen.def, u: chosen.use, g: chosen.to}[event.key];
        const isPlain = !event.ctrlKey && !event.metaKey && event.target.tagName !== "SELECT";
        if (place && isPlain) source.reveal(place);
    }

    const kinds = tabs("Ranking", ["chains", "lines", "edges"].filter(kind => data[kind].length).map(
        kind => ({title: kind[0].toUpperCase() + kind.slice(1), show() {
            const list = listBox(kind, data[kind], describe, choose);
            holder.replaceChildren(list.node);
            list.choose(0);
        }})));
    const summary = element(
        "p", {class: "faint"}, `${plural(data.failing, "failing test")} and ${data.passing} passing; ` +
        `${data.formula} formula. Keys: ↑ ↓ choose, d definition, u use.`);
    return {node: element("section", {class: "split", keydown},
                          element("div", {class: "side"}, kinds.node, summary, notes, holder),
                          element("div", {class: "main"}, detail, source.node)),
            start: () => kinds.choose(0)};
}
