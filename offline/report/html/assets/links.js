/* The part of the address after "#", such as suspects/lines/3: the view, its list and the item. */
/* exported linkPart, setLinkPart */
"use strict";

function linkParts() {
    return location.hash.slice(1).split("/");
}

/* "" if the address has none. */
function linkPart(level) {
    return linkParts()[level] || "";
}

/* A new value drops the parts after it. */
function setLinkPart(level, value) {
    if (linkPart(level) === String(value)) return;
    history.replaceState(null, "", `#${[...linkParts().slice(0, level), value].join("/")}`);
}
