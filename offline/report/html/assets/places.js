/* Lists of chains and lines beside their source, which three views are made of. */
/* global element, listBox, tabs, sourceView, colouredLine, linkPart, setLinkPart */
/* exported placesView, arrowsOf */
"use strict";

function arrowsOf(item) {
    return [item.def && {from: item.def, to: item.use, kind: "flow"},
            item.to && {from: item.use, to: item.to, kind: "branch"}].filter(arrow => arrow);
}

function legendOf(shading) {
    const entry = (kind, text) => element("li", {}, element("span", {class: `key ${kind}`}), text);
    return element("ul", {class: "legend", "aria-label": "Legend"}, shading && entry("heat", shading),
                   entry("mark", "chosen"), entry("solid", "definition to use"),
                   entry("dashed", "where a branch went"));
}

/* The search box, and a switch for test code if the lists have any. */
function filterBar(items, textOf, onChange) {
    const search = element("input", {type: "search", placeholder: "Search", "aria-label": "Search",
                                     input: onChange});
    const testCode = element("input", {type: "checkbox", change: onChange});
    const hasBoth = items.some(item => item.test_code) && !items.every(item => item.test_code);

    function admits(item) {
        const words = search.value.toLowerCase().split(/\s+/).filter(word => word);
        return !(hasBoth && item.test_code && !testCode.checked) &&
            words.every(word => textOf(item).toLowerCase().includes(word));
    }

    function makeRoomFor(item) {
        if (item.test_code) testCode.checked = true;
        if (!admits(item)) search.value = "";
    }

    return {node: element("div", {class: "filters"}, search,
                          hasBoth && element("label", {}, testCode, " Test code")),
            admits, makeRoomFor};
}

/* `data` has files and notes. `view` has:
 *   summary           a sentence
 *   shades, shading   [file, line, strength, label] for each shaded line, and what that means
 *   lists             [title, items], and perhaps an object with the list's own shades and shading.
 *                     An item has a place `use`, and may have `def`, `to`, `slice` and `test_code`
 *   title(item), details(item, tools), row(item, position), and perhaps arrows(item) and
 *   heading(tools). `tools` has placeButton(role, place, ...more) and open(list title, item). */
function placesView(data, makeView) {
    const notes = element("ul", {class: "notes"}, ...data.notes.map(note => element("li", {}, note)));
    if (!data.files || data.files.length === 0)
        return {node: element("section", {class: "detail"}, data.summary, notes), start: () => {}};
    const view = makeView(), lists = view.lists.filter(([, items]) => items.length);
    const source = sourceView(data.files), legend = element("div");
    const detail = element("div", {class: "detail", "aria-live": "polite"});
    const holder = element("div", {class: "holder"});
    const position = ([file, line]) => `${data.files[file].name}:${line}`;
    const lineAt = ([file, line]) => (data.files[file].lines[line - 1] || "").trim();
    const filters = filterBar(
        lists.flatMap(([, items]) => items),
        item => `${position(item.use)} ${item.phrase} ${item.contents || ""} ${lineAt(item.use)}`,
        () => fill(chosen));
    let chosen = null, [title, items] = ["", []];

    function placeButton(role, place, ...more) {
        return place && element(
            "button", {class: "end", click: () => source.reveal(place)},
            element("span", {class: "role"}, role), element("span", {}, position(place)),
            colouredLine(lineAt(place)), ...more);
    }

    function open(listTitle, item) {
        setLinkPart(1, listTitle.toLowerCase());
        const index = lists.findIndex(([each]) => each === listTitle);
        setLinkPart(2, lists[index][1].indexOf(item) + 1);
        kinds.choose(index);
    }

    function choose(item) {
        chosen = item;
        setLinkPart(2, items.indexOf(item) + 1);
        detail.replaceChildren(element(
            "div", {}, element("h2", {}, view.title(item)), placeButton("defined", item.def),
            !item.contents && placeButton(item.def ? "used" : "at", item.use),
            placeButton("goes to", item.to), ...view.details(item, {placeButton, open})));
        source.annotate([item.def, item.use, ...item.slice || []].filter(place => place),
                        (view.arrows || arrowsOf)(item));
        source.reveal(item.use, item.def || item.to);
    }

    function fill(wanted) {
        const shown = items.filter(filters.admits);
        const list = listBox(title.toLowerCase(), shown, item => view.row(item, position(item.use)),
                             choose);
        holder.replaceChildren(shown.length ? list.node : element("p", {class: "faint"}, "No match."));
        list.choose(Math.max(0, shown.indexOf(wanted)));
    }

    function show(list) {
        const {shades, shading} = {...view, ...list[2]};
        [title, items] = list;
        source.shade(shades);
        legend.replaceChildren(legendOf(shading));
        const linked = items[linkPart(2) - 1];
        if (linked) filters.makeRoomFor(linked);
        fill(linked);
    }

    function keydown(event) {
        const place = chosen && {d: chosen.def, u: chosen.use, g: chosen.to}[event.key];
        const isPlain = !event.ctrlKey && !event.metaKey && !event.target.matches("select, input");
        if (place && isPlain) source.reveal(place);
    }

    const kinds = tabs("List", lists.map(list => ({title: list[0], show: () => show(list)})), 1);
    const summary = element("p", {class: "faint"},
                            `${view.summary}. Keys: ↑ ↓ choose, d definition, u use.`);
    return {node: element("section", {class: "split", keydown},
                          element("div", {class: "side"}, summary, notes, filters.node, kinds.node,
                                  holder),
                          element("div", {class: "main"},
                                  view.heading && view.heading({placeButton, open}), detail,
                                  source.node, legend)),
            start: () => kinds.start(0)};
}
