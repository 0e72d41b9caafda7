/* Building blocks for the views. Text only ever enters the page as text nodes. */
/* global linkPart, setLinkPart */
/* exported element, drawing, arrowHead, plural, listBox, tabs */
"use strict";

const ROWS_AT_A_TIME = 100;
const PAGE_ROWS = 10;

function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function") node.addEventListener(name, value);
        else node.setAttribute(name, value);
    }
    node.append(...children.filter(child => child));
    return node;
}

function element(tag, attributes = {}, ...children) {
    return fill(document.createElement(tag), attributes, children);
}

function drawing(tag, attributes = {}, ...children) {
    return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/* Points right, or down, with its tip at (x, y). */
function arrowHead(x, y, pointsDown) {
    const rest = pointsDown ? "l-4,-8 h8 z" : "l-8,-4 v8 z";
    return drawing("path", {class: "head", d: `M${x},${y} ${rest}`});
}

function plural(count, noun) {
    return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/* A list with one chosen item. Rows are made as the user gets near them. */
function listBox(label, items, describe, onChoose) {
    const box = element("ul", {role: "listbox", tabindex: 0, "aria-label": label, class: "list"});
    let chosen = 0;

    function extend(count) {
        for (let i = box.children.length; i < Math.min(count, items.length); i++) {
            const attributes = {role: "option", id: `${label}-${i}`, click: () => choose(i)};
            box.append(element("li", attributes, ...describe(items[i])));
        }
    }

    function choose(index) {
        if (items.length === 0) return;
        extend(index + ROWS_AT_A_TIME);
        box.children[chosen].removeAttribute("aria-selected");
        chosen = Math.max(0, Math.min(index, items.length - 1));
        const row = box.children[chosen];
        row.setAttribute("aria-selected", true);
        box.setAttribute("aria-activedescendant", row.id);
        row.scrollIntoView({block: "nearest"});
        onChoose(items[chosen]);
    }

    box.addEventListener("scroll", () => {
        if (box.scrollTop + 2 * box.clientHeight > box.scrollHeight)
            extend(box.children.length + ROWS_AT_A_TIME);
    });
    box.addEventListener("keydown", event => {
        const step = {ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: PAGE_ROWS,
                      PageUp: -PAGE_ROWS, Home: -items.length, End: items.length}[event.key];
        if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
        event.preventDefault();
        choose(chosen + step);
    });
    return {node: box, choose};
}

/* Each choice has a title and a `show` function. The chosen title is that level of the link. */
function tabs(label, choices, level) {
    const buttons = choices.map((choice, i) =>
        element("button", {role: "tab", click: () => choose(i)}, choice.title));

    function choose(index) {
        buttons.forEach((button, i) => {
            button.setAttribute("aria-selected", i === index);
            button.tabIndex = i === index ? 0 : -1;
        });
        setLinkPart(level, choices[index].title.toLowerCase());
        choices[index].show();
    }

    function start(otherwise) {
        const linked = choices.findIndex(choice => choice.title.toLowerCase() === linkPart(level));
        if (choices.length) choose(linked < 0 ? otherwise : linked);
    }

    function keydown(event) {
        const step = {ArrowRight: 1, ArrowLeft: buttons.length - 1}[event.key];
        if (!step) return;
        const index = (buttons.indexOf(event.target) + step) % buttons.length;
        choose(index);
        buttons[index].focus();
    }

    return {node: element("div", {role: "tablist", "aria-label": label, keydown}, ...buttons),
            choose, start};
}
