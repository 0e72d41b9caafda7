/* The edits since the recordings, and the chains that they affect, the nearest first. */
/* global element, placesView */
/* exported impactView */
"use strict";

function impactRow(item, position) {
    return [element("div", {}, element("b", {}, position),
                    item.tag && element("span", {class: "tag"}, item.tag),
                    element("div", {}, item.phrase))];
}

function impactView(data) {
    return placesView(data, () => ({
        summary: data.summary,
        shading: "nearness to an edit",
        shades: [...data.lines.map(([file, line, distance]) =>
            [file, line, 0.06 + 0.6 / Math.sqrt(1 + distance), ""]),
        ...data.edits.map(({use}) => [...use, 1, "edit"])],
        lists: [["Untested", data.untested], ["Affected", data.affected], ["Edits", data.edits]],
        title: item => item.phrase,
        details: item => [item.remark && element("p", {class: "remark"}, item.remark),
                          item.slice && item.slice.length > 0 && element(
                              "p", {class: "faint"}, "The marked lines are the slice to test from.")],
        row: impactRow}));
}
