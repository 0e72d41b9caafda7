/* Lists of chains and lines beside their source, which three views are made of. */
/* global element, listBox, tabs, sourceView */
/* exported placesView, arrowsOf */
"use strict";

function arrowsOf(item) {
    return [item.def && {from: item.def, to: item.use, kind: "flow"},
            item.to && {from: item.use, to: item.to, kind: "branch"}].filter(arrow => arrow);
}

/* `data` has files and notes. `view` has:
 *   summary, shades   a sentence, and [file, line, strength, label] for each shaded line
 *   lists             [title, items]; an item has a place `use`, and may have `def`, `to` and `slice`
 *   title(item), details(item), row(item, position), and perhaps arrows(item) */
function placesView(data, makeView) {
    const notes = element("ul", {class: "notes"}, ...data.notes.map(note => element("li", {}, note)));
    if (!data.files || data.files.length === 0)
        return {node: element("section", {class: "detail"}, data.summary, notes), start: () => {}};
    const view = makeView();
    const shades = data.files.map(() => new Map());
    for (const [file, line, strength, label] of view.shades) shades[file].set(line, {strength, label});
    const source = sourceView(data.files, shades);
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

    function choose(item) {
        chosen = item;
        detail.replaceChildren(element(
            "div", {}, element("h2", {}, view.title(item)), end("defined", item.def, "d"),
            end(item.def ? "used" : "at", item.use, "u"), end("goes to", item.to, "g"),
            ...view.details(item)));
        source.annotate([item.def, item.use, ...item.slice || []].filter(place => place),
                        (view.arrows || arrowsOf)(item));
        source.reveal(item.use, item.def || item.to);
    }

    function keydown(event) {
        const place = chosen && {d: chosen.def, u: chosen.use, g: chosen.to}[event.key];
        const isPlain = !event.ctrlKey && !event.metaKey && event.target.tagName !== "SELECT";
        if (place && isPlain) source.reveal(place);
    }

    const kinds = tabs("List", view.lists.filter(([, items]) => items.length).map(
        ([title, items]) => ({title, show() {
            const list = listBox(title.toLowerCase(), items,
                                 item => view.row(item, position(item.use)), choose);
            holder.replaceChildren(list.node);
            list.choose(0);
        }})));
    const summary = element("p", {class: "faint"},
                            `${view.summary}. Keys: ↑ ↓ choose, d definition, u use.`);
    return {node: element("section", {class: "split", keydown},
                          element("div", {class: "side"}, kinds.node, summary, notes, holder),
                          element("div", {class: "main"}, detail, source.node)),
            start: () => kinds.choose(0)};
}
