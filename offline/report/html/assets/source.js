/* Source files with shaded lines and arrows. Only the rows in sight are in the document.
 * A place is [file number, line]. */
/* global element, drawing, arrowHead, colouredLine, commentStarts */
/* exported sourceView */
"use strict";

const ROW_HEIGHT = 20;
const GUTTER_WIDTH = 72;
const LANE_WIDTH = 9;
const SPARE_ROWS = 20;
const MAX_COLUMNS = 2000;

function sourceView(files) {
    const rows = element("div", {class: "rows"});
    const gutter = drawing("svg", {class: "arrows", width: GUTTER_WIDTH, "aria-hidden": true});
    const sheet = element("div", {class: "sheet"}, rows, gutter);
    const scroller = element(
        "div", {class: "source", tabindex: 0, role: "region", "aria-label": "Source", scroll: paint},
        sheet);
    const warning = element("p", {class: "warning", role: "status"});
    const picker = element(
        "select", {"aria-label": "File", change: () => reveal([picker.selectedIndex, 1])},
        ...files.map(file => element("option", {}, file.name)));
    let current = 0, arrows = [], marks = [], shades = [];
    const inComment = [];

    function row(line) {
        const shading = shades[current] && shades[current].get(line);
        const isMarked = marks.some(mark => mark[0] === current && mark[1] === line);
        const text = files[current].lines[line - 1];
        const node = element(
            "div", {class: isMarked ? "row marked" : "row", "data-line": line},
            element("span", {class: "rank"}, shading && shading.label),
            element("span", {class: "number"}, String(line)),
            colouredLine(text.length > MAX_COLUMNS ? `${text.slice(0, MAX_COLUMNS)}…` : text,
                         inComment[current][line - 1]));
        if (shading) node.style.setProperty("--strength", shading.strength);
        return node;
    }

    /* An end that is out of sight, or in another file, lies just beyond the painted rows. */
    function arrow({from, to, kind}, lane, first, last) {
        const height = place => place[0] !== current ? -ROW_HEIGHT :
            (Math.max(first - 1, Math.min(place[1], last + 1)) - first + 0.5) * ROW_HEIGHT;
        const isLoop = from[0] === to[0] && from[1] === to[1];
        const start = height(from) + (isLoop ? 6 : 0), end = height(to) - (isLoop ? 4 : 0);
        const left = GUTTER_WIDTH - 18 - lane * LANE_WIDTH, right = GUTTER_WIDTH - 2;
        return drawing("g", {class: kind},
                       drawing("path", {d: `M${right},${start} H${left} V${end} H${right - 6}`}),
                       arrowHead(right, end, false));
    }

    function paint() {
        if (!inComment[current]) inComment[current] = commentStarts(files[current].lines);
        const first = Math.max(1, Math.floor(scroller.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
        const inSight = Math.ceil(scroller.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS;
        const last = Math.min(files[current].lines.length, first + inSight);
        const count = Math.max(0, last - first + 1);
        rows.replaceChildren(...Array.from({length: count}, (_, i) => row(first + i)));
        rows.style.top = gutter.style.top = `${(first - 1) * ROW_HEIGHT}px`;
        gutter.setAttribute("height", count * ROW_HEIGHT);
        gutter.replaceChildren(...arrows.map((each, lane) => arrow(each, lane, first, last)));
    }

    function reveal([number, line], companion) {
        const file = files[current = picker.selectedIndex = number];
        warning.textContent = file.problem ? `${file.name} ${file.problem}, so it is not shown.` : "";
        sheet.style.height = `${file.lines.length * ROW_HEIGHT}px`;
        const fits = companion && companion[0] === number &&
            (Math.abs(companion[1] - line) + 4) * ROW_HEIGHT < scroller.clientHeight;
        const middle = fits ? (line + companion[1]) / 2 : line;
        scroller.scrollTop = (middle - 0.5) * ROW_HEIGHT - scroller.clientHeight / 2;
        paint();
    }

    function annotate(newMarks, newArrows) {
        [marks, arrows] = [newMarks, newArrows];
    }

    /* Takes [file, line, strength, label] for each shaded line. */
    function shade(lines) {
        shades = files.map(() => new Map());
        for (const [file, line, strength, label] of lines) shades[file].set(line, {strength, label});
    }

    new ResizeObserver(paint).observe(scroller);
    return {node: element("div", {class: "viewer"}, picker, warning, scroller),
            reveal, annotate, shade};
}
