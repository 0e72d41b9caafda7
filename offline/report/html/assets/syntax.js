/* Colours for C and C++, a line at a time. */
/* global element */
/* exported colouredLine, commentStarts */
"use strict";

const KEYWORDS = new Set(`auto bool break case catch char class const constexpr continue default delete
    do double else enum explicit extern false float for friend goto if inline int long namespace new
    noexcept nullptr operator override private protected public return short signed sizeof static
    struct switch template this throw true try typedef typename union unsigned using virtual void
    volatile while`.split(/\s+/));
const TOKEN = new RegExp([
    /(?<comment>\/\/.*|\/\*.*?(?:\*\/|$))/, /(?<string>"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*')/,
    /(?<keyword>^\s*#\s*\w+)/, /(?<word>[A-Za-z_]\w*)/, /(?<numeral>\d[\w.']*)/,
].map(part => part.source).join("|"), "g");
const COMMENT_OPENER = "/* ";

/* [kind, text] for each piece. Plain text has no kind. */
function tokensOf(line, startsInComment) {
    const text = startsInComment ? COMMENT_OPENER + line : line, tokens = [];
    let end = 0;
    for (const match of text.matchAll(TOKEN)) {
        const kind = Object.keys(match.groups).find(name => match.groups[name]);
        if (kind === "word" && !KEYWORDS.has(match[0])) continue;
        tokens.push(["", text.slice(end, match.index)], [kind === "word" ? "keyword" : kind, match[0]]);
        end = match.index + match[0].length;
    }
    if (startsInComment) tokens[1][1] = tokens[1][1].slice(COMMENT_OPENER.length);
    return [...tokens, ["", text.slice(end)]];
}

/* For each line, whether a comment is open at its start. */
function commentStarts(lines) {
    let isOpen = false;
    return lines.map(line => {
        const wasOpen = isOpen;
        if (line.includes(wasOpen ? "*/" : "/*")) {
            const [kind, text] = tokensOf(line, wasOpen).at(-2) || [];
            isOpen = kind === "comment" && text.startsWith("/*") && !/..\*\/$/.test(text);
        }
        return wasOpen;
    });
}

function colouredLine(line, startsInComment) {
    return element("code", {}, ...tokensOf(line, startsInComment).map(
        ([kind, text]) => kind ? element("span", {class: kind}, text) : text));
}
