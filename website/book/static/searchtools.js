// The search page. This takes the place of Sphinx's script of the same name, and search.py writes its SECTIONS.
"use strict";

const MOST_RESULTS = 30;
const FORMULA = /(\\\(.*?\\\))/s;
const SMALL_WORDS = new Set(["a", "an", "and", "in", "is", "of", "the", "to", "what"]);

/** Return words in one spelling, each after a space: R₀, R_0 and R0 are alike, and so are Poincaré and poincare. */
function plain(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(/\p{Mark}|_\{?|['’]s\b/gu, "");
  return ` ${bare.split(/[^\p{Letter}\p{Number}]+/u).join(" ").trim()}`;
}

/** Return the beginnings of words to look for, so that "cycles" finds "cycle" and "cycling". */
function stemsOf(query) {
  const words = plain(query).split(" ").filter((word) => word && !SMALL_WORDS.has(word));
  return words.map((word) => ` ${word.replace(/(?<=.{4})(ies|ing|es|ed|um|[aesy])$/, "")}`);
}

/** Return a section's best passage and its score, if it has all the stems. Headings and definitions count most. */
function match(section, stems) {
  const hasAll = (text) => stems.every((stem) => text.includes(stem));
  const phrase = new RegExp(stems.join("\\S*"));
  const share = (name) => (hasAll(plain(name)) ? stems.join("").length / plain(name).length : 0);
  const merit = ({ text, bold }) => 1 + 2 * phrase.test(plain(text)) + 10 * Math.max(0, ...bold.map(share));
  const passages = section.passages.filter(({ text }) => hasAll(plain(text))).sort((a, b) => merit(b) - merit(a));
  const inHeading = share(section.heading);
  if (!passages.length && !inHeading) return [];
  const score = (passages.length && merit(passages[0])) + Math.sqrt(passages.length) + (inHeading && 4 + 6 * inHeading);
  const weight = section.address.startsWith("notebooks/") ? 1 : 0.5;
  return [{ ...section, text: (passages[0] ?? section.passages[0])?.text ?? "", score: score * weight }];
}

/** Return text as nodes, with the words that were found marked, and its formulas left whole for MathJax. */
function marked(text, stems) {
  const isFound = (word) => stems.some((stem) => plain(word).includes(stem));
  const mark = (word) => (isFound(word) ? element("span", { className: "highlighted" }, word) : word);
  const markWords = (words) => words.split(/([\p{Letter}\p{Number}]+)/u).map(mark);
  return text.split(FORMULA).flatMap((part) => (FORMULA.test(part) ? part : markWords(part)));
}

function summary(count) {
  if (!count) return "Nothing was found. Try fewer words, or another spelling.";
  const found = `Found in ${count} ${count === 1 ? "section" : "sections"}.`;
  return count > MOST_RESULTS ? `${found} These are the best ${MOST_RESULTS}.` : found;
}

function showResults(query, holder) {
  const stems = stemsOf(query);
  const results = stems.length ? SECTIONS.flatMap((section) => match(section, stems)) : [];
  results.sort((a, b) => b.score - a.score);
  const items = results.slice(0, MOST_RESULTS).map(({ address, page, heading, text }) => {
    const link = element("a", { href: address }, page ? `${page} › ${heading}` : heading);
    return element("li", {}, link, element("p", { className: "context" }, ...marked(text, stems)));
  });
  const list = element("ul", { className: "search mathjax_process" }, ...items);
  const status = element("p", { className: "search-summary" }, summary(results.length));
  holder.replaceChildren(status, list);
  MathJax.startup.promise.then(() => MathJax.typesetPromise([list]));
}

// Every page has this script, but only a search fetches the megabyte of sections.
document.addEventListener("DOMContentLoaded", () => {
  const query = new URLSearchParams(location.search).get("q");
  const holder = document.getElementById("search-results");
  if (!query || !holder) return;
  document.querySelectorAll("input[name=q]").forEach((box) => (box.value = query));
  holder.textContent = "Searching…";
  const onload = () => showResults(query, holder);
  const onerror = () => (holder.textContent = "The search could not be fetched. Check your connection, and reload the page.");
  document.head.append(element("script", { src: "sections.js", onload, onerror }));
});
