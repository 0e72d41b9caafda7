/* The frame around the views. A view has a node, and `start` for once that is in the page. */
/* global element, tabs, suspectsView, selectionView, coverageView, impactView */
"use strict";

function themeButton() {
    function click() {
        const root = document.documentElement;
        const isDark = getComputedStyle(root).colorScheme === "dark";
        root.dataset.theme = isDark ? "light" : "dark";
    }
    return element("button", {class: "theme", click}, "Light / dark");
}

function showReport(data) {
    const main = element("main");
    const makers = [["Suspects", suspectsView], ["Selection", selectionView],
                    ["Impact", impactView], ["Coverage", coverageView]];
    const views = tabs("View", makers.filter(([title]) => data[title.toLowerCase()]).map(
        ([title, make]) => ({title, show() {
            const view = make(data[title.toLowerCase()]);
            main.replaceChildren(view.node);
            view.start();
        }})), 0);
    document.body.append(
        element("header", {}, element("h1", {}, "rtscov"), views.node, themeButton()), main);
    const start = () => views.start(data.suspects.failing ? 0 : 1);
    start();
    window.addEventListener("hashchange", start);
    const list = main.querySelector("[role=listbox]");
    if (list) list.focus();
}

showReport(JSON.parse(document.getElementById("data").textContent));
