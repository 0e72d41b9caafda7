/* Draws the old and the new control-flow graph around the instruction where they diverge. */
/* global element, drawing, arrowHead */
/* exported divergenceFigure */
"use strict";

const BLOCK_WIDTH = 290;
const BLOCK_GAP = 14;
const LEVEL_GAP = 30;
const TEXT_HEIGHT = 17;
const BLOCK_COLUMNS = 38;

function blockRows(block) {
    return [{text: block.title, kind: "title"}, block.starts_earlier && {text: "⋮", kind: "faint"},
            ...block.code.flatMap((text, i) => [
                block.source[i] && {text: block.source[i], kind: "quoted"},
                {text: `  ${text}`, kind: i === block.marked ? "parts" : "code"}]),
            block.goes_on && {text: "⋮", kind: "faint"}].filter(row => row);
}

function blockHeight(block) {
    return blockRows(block).length * TEXT_HEIGHT + 10;
}

function drawBlock(block, middle, top) {
    const rows = blockRows(block).map(({text, kind}, i) => drawing(
        "g", {class: kind, transform: `translate(0,${5 + i * TEXT_HEIGHT})`},
        kind === "parts" && drawing("rect", {x: 1, width: BLOCK_WIDTH - 2, height: TEXT_HEIGHT}),
        drawing("text", {x: 8, y: 13}, drawing("title", {}, text),
                text.length > BLOCK_COLUMNS ? `${text.slice(0, BLOCK_COLUMNS - 1)}…` : text)));
    return drawing("g", {transform: `translate(${middle - BLOCK_WIDTH / 2},${top})`},
                   drawing("rect", {class: "block", width: BLOCK_WIDTH, height: blockHeight(block),
                                    rx: 5}), ...rows);
}

function drawEdge(from, to) {
    const bend = to.top - LEVEL_GAP / 2;
    return drawing("g", {class: "flow"},
                   drawing("path", {d: `M${from.middle},${from.bottom} V${bend} H${to.middle} ` +
                                       `V${to.top - 6}`}),
                   arrowHead(to.middle, to.top, true));
}

function drawGraph(graph, label) {
    const shapes = [], columns = Math.max(1, graph.before.length, graph.after.length);
    const width = columns * (BLOCK_WIDTH + BLOCK_GAP);
    let top = 1, above = [];
    for (const level of [graph.before, [graph.block], graph.after].filter(row => row.length)) {
        const placed = level.map((block, i) => ({
            block, top, bottom: top + blockHeight(block),
            middle: width / 2 + (i - (level.length - 1) / 2) * (BLOCK_WIDTH + BLOCK_GAP)}));
        for (const each of placed)
            shapes.push(drawBlock(each.block, each.middle, top),
                        ...above.map(source => drawEdge(source, each)));
        top = Math.max(...placed.map(each => each.bottom)) + LEVEL_GAP;
        above = placed;
    }
    return drawing("svg", {class: "graph", role: "img", width,
                           viewBox: `0 0 ${width} ${top - LEVEL_GAP + 1}`,
                           "aria-label": `${label}: ${graph.block.code[graph.block.marked]}`},
                   ...shapes);
}

function divergenceFigure(divergence) {
    const half = (title, graph) => graph && element(
        "figure", {}, element("figcaption", {}, element("b", {}, title), ` ${graph.place}`),
        drawGraph(graph, title));
    return element("div", {class: "divergence"},
                   half("Old", divergence.old), half("New", divergence.new));
}
