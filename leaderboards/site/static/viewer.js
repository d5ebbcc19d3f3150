// The proof viewer. Its state is the page's fragment, so any view can be linked to.
// Users' text is only ever added as text nodes.
"use strict";

const MAX_INDENT = 12;
const CONTROLS = ["board", "first", "second", "filter", "search"];
const byId = (id) => document.getElementById(id);
const files = new Map();
const waiting = new Map();
let step = () => {};

window.proofarena = { receive: (name, data) => waiting.get(name)(data) };

function load(name) {
  if (!files.has(name)) {
    files.set(name, new Promise((resolve, reject) => {
      waiting.set(name, resolve);
      const onerror = () => reject(new Error(`data/${name}.js is missing. Build the site again.`));
      document.head.append(element("script", { src: `data/${name}.js`, onerror }));
    }));
  }
  return files.get(name);
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

function offer(id, options, wanted) {
  byId(id).replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  byId(id).value = options.some(([value]) => value === wanted) ? wanted : options[0][0];
  return byId(id).value;
}

function filtersFor(systems) {
  const has = (test) => (index) => systems.some((system) => test(system.examples[index]));
  const kinds = new Set(systems.flatMap((s) => s.examples.flatMap((e) => e.reasons.map(([kind]) => kind))));
  const filters = new Map([
    ["all examples", () => true],
    ["points lost", has((example) => example.scores.at(-1) < 100)],
    ["wholly right", has((example) => example.scores.at(-1) === 100)],
  ]);
  if (systems.some((system) => system.checker)) {
    filters.set("valid proof", has((example) => example.valid === true));
    filters.set("valid proof, points lost", has((example) => example.valid === true && example.scores.at(-1) < 100));
    filters.set("invalid step", has((example) => example.predicted.some(([, , , , verdict]) => verdict?.reason)));
  }
  if (systems.length === 2) {
    filters.set("the two differ", (index) => new Set(systems.map((s) => String(s.examples[index].scores))).size > 1);
  }
  for (const kind of [...kinds].sort()) filters.set(kind, has((example) => example.reasons.some(([k]) => k === kind)));
  return filters;
}

// A checker's verdict on a step. It is no part of the official scores, so it has a line and signs of its own.
function drawVerdict({ reason, score }, checker) {
  const odds = checker.isExact || score === null ? "" : ` (${score.toFixed(2)})`;
  const words = reason ? `○ not valid, ${reason}: ${checker.meanings[reason]}` : "● valid";
  return element("span", { className: `verdict${reason ? " invalid" : ""}` }, words + odds);
}

function drawTree(rows, facts, words, checker) {
  if (!rows.length) return element("p", { className: "note" }, "No proof.");
  const tree = element("ul", { className: "tree" });
  const lists = [tree];
  for (const [depth, name, text, verdicts, validity] of rows) {
    const marks = Object.entries(verdicts).map(([part, isRight]) =>
      element("span", { className: `mark ${isRight ? "right" : "wrong"}` }, `${isRight ? "✓" : "✗"} ${part} ${words[isRight]}`));
    const isWrong = Object.values(verdicts).includes(0);
    const node = element("div", { className: `node${isWrong ? " wrong" : ""}` },
      element("b", {}, depth > MAX_INDENT ? `level ${depth}, ${name} ` : `${name} `), text ?? facts[name], " ", ...marks,
      validity && drawVerdict(validity, checker));
    const level = Math.min(depth, MAX_INDENT);
    lists[level] ??= lists[level - 1].lastChild.appendChild(element("ul"));
    lists.length = level + 1;
    lists[level].append(element("li", {}, node));
  }
  return tree;
}

function drawPrediction(system, label, index, facts) {
  const example = system.examples[index];
  const scores = system.metrics.map((name, n) => `${name} ${example.scores[n]}`).join(" · ");
  const reasons = example.reasons.map(([kind, sentence]) => element("li", {}, element("b", {}, `${kind}: `), sentence));
  return element("section", { className: "prediction" },
    element("h3", {}, label),
    example.answer !== null && element("p", {}, `Answer: ${example.answer}`),
    drawTree(example.predicted, facts, ["wrong", "right"], system.checker),
    element("p", { className: "note" }, scores, system.caveat && `. ${system.caveat}`),
    system.checker && element("p", { className: "note validity" },
      `The proof is ${example.valid ? "valid" : "not valid"} by the ${system.checker.name} checker, which is not official. `,
      system.checker.agreement),
    reasons.length > 0 && element("h4", {}, "Why points were lost"),
    element("ul", { className: "reasons" }, ...reasons));
}

function drawExample(board, systems, labels, index) {
  const problem = board.problems[index];
  const facts = board.contexts[problem.context];
  const factList = element("ul");
  for (const [name, text] of Object.entries(facts)) factList.append(element("li", {}, element("b", {}, `${name} `), text));
  const gold = element("section", { className: "gold" },
    element("h3", {}, systems.length > 1 ? "Gold, marked against the first system" : "Gold"),
    problem.answer !== null && element("p", {}, `Answer: ${problem.answer}`),
    drawTree(systems[0].examples[index].gold, facts, ["missed", "found"]));
  return [
    element("h2", {}, problem.hypothesis, element("small", {}, problem.id)),
    element("div", { className: "columns" }, ...systems.map((s, n) => drawPrediction(s, labels[n], index, facts)), gold),
    element("details", {}, element("summary", {}, `The ${factList.children.length} facts`), factList),
  ];
}

function go(changes) {
  const current = Object.fromEntries(CONTROLS.map((id) => [id, byId(id).value]));
  location.hash = new URLSearchParams(Object.entries({ ...current, ...changes }).filter(([, value]) => value !== ""));
}

async function show() {
  const fragment = location.hash;
  const state = Object.fromEntries(new URLSearchParams(fragment.slice(1)));
  const catalogue = await load("catalogue");
  const boardName = offer("board", Object.entries(catalogue).map(([name, { title }]) => [name, title]), state.board);
  const choices = catalogue[boardName].systems;
  const names = [offer("first", choices, state.first), offer("second", [["", "the gold only"], ...choices], state.second)].filter(Boolean);
  const [board, ...systems] = await Promise.all([`board-${boardName}`, ...names.map((name) => `system-${name}`)].map(load));
  if (fragment !== location.hash) return;

  const filters = filtersFor(systems);
  const indexes = [...board.problems.keys()];
  const counted = [...filters].map(([name, test]) => [name, `${name} (${indexes.filter(test).length})`]);
  const passes = filters.get(offer("filter", counted, state.filter));
  if (document.activeElement !== byId("search")) byId("search").value = state.search ?? "";
  const words = (state.search ?? "").toLowerCase();
  const mentions = ({ id, hypothesis }) => `${id} ${hypothesis}`.toLowerCase().includes(words);
  const matches = indexes.filter((index) => passes(index) && mentions(board.problems[index]));
  const place = Math.max(0, matches.indexOf(Number(state.example)));

  step = (by) => matches.length && go({ example: matches.at((place + by) % matches.length) });
  byId("status").textContent = matches.length ? `${place + 1} of ${matches.length}` : "No example matches.";
  const labels = names.map((name) => new Map(choices).get(name));
  byId("example").replaceChildren(...(matches.length ? drawExample(board, systems, labels, matches[place]) : []));
}

const refresh = () => show().catch((error) => { byId("status").textContent = error.message; });
byId("controls").addEventListener("input", () => go({}));
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("previous").addEventListener("click", () => step(-1));
byId("next").addEventListener("click", () => step(1));
document.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (by && !event.altKey && !event.metaKey && !event.target.matches("input, select")) step(by);
});
window.addEventListener("hashchange", refresh);
refresh();
