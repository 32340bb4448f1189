// MathJax 3 cannot break a formula across lines. One that is too wide for the page is set again, in pieces that can wrap.
"use strict";

const TOKEN = /\\[a-zA-Z]+|\\.|./gs;
const OPENS = new Set(["{", "(", "[", "\\left", "\\begin"]);
const CLOSES = new Set(["}", ")", "]", "\\right", "\\end"]);
const GAPS = new Set(["\\qquad", "\\quad"]);
const RELATIONS = new Set(["=", "<", ">", "\\le", "\\ge", "\\approx", "\\to"]);
const SIGNS = new Set(["+", "-"]);
const ROWS = /\\(?:begin|end)\{(?:aligned|gathered|split)\}/g;

/** Return a system of equations as one row, with any equation number at its end. A matrix keeps its rows. */
function inOneRow(tex) {
  const bare = tex.replace(ROWS, "").replace(/\\tag\{(.*?)\}/g, "\\qquad\\text{($1)}");
  let depth = 0;
  return bare.replace(/\\begin|\\end|\\\\(?:\[\w+\])?|\\&|&/g, (token) => {
    depth += (token === "\\begin") - (token === "\\end");
    if (depth === 0 && token === "&") return "";
    return depth === 0 && token.startsWith("\\\\") ? "\\qquad " : token;
  });
}

/** Cut TeX in front of each of these tokens that lies in no bracket. If its brackets do not pair up, it stays whole. */
function cut(tex, tokens) {
  const pieces = [""];
  let depth = 0;
  let last = "";
  for (const [token] of tex.matchAll(TOKEN)) {
    const isUnary = RELATIONS.has(last) || SIGNS.has(last) || ["", "^", "_", ",", "\\not"].includes(last);
    if (depth === 0 && tokens.has(token) && (tokens === GAPS || !isUnary)) pieces.push("");
    depth += OPENS.has(token) - CLOSES.has(token);
    pieces[pieces.length - 1] += token;
    if (token.trim()) last = token;
  }
  return depth === 0 ? pieces : [tex];
}

function span(className) {
  return Object.assign(document.createElement("span"), { className });
}

/** Typeset a formula into the holder: as one piece if that fits the width, and otherwise cut at the best places. */
function addPieces(tex, style, holder, width, places) {
  // The empty group keeps the space round a sign that begins a piece.
  const piece = MathJax.tex2chtml(`${style}{}${tex}`, { display: false });
  holder.append(piece);
  if (piece.firstChild.getBoundingClientRect().width <= width || !places.length) return;
  piece.remove();
  for (const part of cut(tex, places[0])) addPieces(part, style, holder, width, places.slice(1));
}

function setInPieces({ typesetRoot: formula, math, display }, width) {
  const row = inOneRow(math).trim();
  const inBox = row.match(/^\\boxed\{(.*)\}$/s)?.[1];
  const isBoxed = inBox !== undefined && !inBox.includes("\\boxed");
  const tex = isBoxed ? inBox : row;
  const isDisplayed = display || tex.startsWith("\\displaystyle");
  const holder = span(`pieces ${isDisplayed ? "displayed" : ""} ${isBoxed ? "boxed" : ""}`);
  holder.style.fontSize = formula.style.fontSize;
  formula.replaceWith(holder);
  for (const equation of cut(tex, GAPS)) {
    const group = holder.appendChild(span("equation"));
    const style = isDisplayed ? "\\displaystyle" : "";
    addPieces(equation.replace(/^\\q?quad/, ""), style, group, width, [RELATIONS, SIGNS]);
  }
}

function wrapWideFormulas() {
  for (const item of MathJax.startup.document.math) {
    const formula = item.typesetRoot;
    if (!formula?.isConnected || formula.closest("td, th, details:not([open])")) continue;
    const width = formula.parentElement.closest("p, li, div").clientWidth;
    if (formula.firstChild.getBoundingClientRect().width > width) setInPieces(item, width);
  }
  MathJax.chtmlStylesheet(); // brings it up to date with any new sizes of bracket
}

/** A browser may begin a line with the comma that follows a formula. */
function keepPunctuationWithFormulas() {
  for (const formula of document.querySelectorAll("span.math:not(:has(.pieces, [display=true]))")) {
    const next = formula.nextSibling;
    const marks = next?.nodeType === Node.TEXT_NODE && next.data.match(/^[,.;:?)]+/);
    if (!marks) continue;
    next.deleteData(0, marks[0].length);
    formula.append(marks[0]);
    formula.classList.add("with-punctuation");
  }
}

window.addEventListener("load", async () => {
  await MathJax.startup.promise;
  await document.fonts.ready;
  wrapWideFormulas();
  keepPunctuationWithFormulas();
  document.addEventListener("toggle", wrapWideFormulas, true);
  window.addEventListener("resize", wrapWideFormulas);
  // Typesetting has moved everything down, so a link to a section must land again.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate" && !hasReaderMoved) {
    document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
  }
  document.documentElement.dataset.maths = "set";
});

let hasReaderMoved = false;
for (const event of ["wheel", "touchmove", "keydown", "pointerdown"]) {
  window.addEventListener(event, () => (hasReaderMoved = true), { once: true, passive: true });
}
