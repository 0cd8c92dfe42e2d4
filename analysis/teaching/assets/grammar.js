// The views of a grammar: its productions, the parse tree as it grows, and the derivation.

const MOST_VERTICES = 400; // A larger tree would be too small to read in its panel.
const FORM_SYMBOLS = 60; // How much of the stack a line of the derivation shows.

const isVariable = (code) => model.variables.includes(code);

function showProductions(run) {
  const [next] = run.rulesAt(run.at + 1);
  const rows = model.rules
    .filter((rule) => !rule.read.length)
    .map((rule) => {
      const cells = [html("b", {}, rule.label), html("i", {}, rule === next ? "next" : "")];
      return html("li", { class: rule === next ? "on" : "" }, ...cells);
    });
  showList("row", rows);
}

// The tree of the whole run, so that nothing moves as it grows. A vertex knows the step that made it
// and the step that took it off the stack. Each leaf has a column of its own.
function treeOf(run) {
  const vertices = [{ code: model.stack[0], depth: 0, made: 0, children: [] }];
  const stack = [vertices[0]];
  run.path.slice(1).forEach(({ rule }, k) => {
    const parent = Object.assign(stack.pop(), { used: k + 1 });
    const child = (code) => ({ code, parent, depth: parent.depth + 1, made: k + 1, children: [] });
    const pushed = rule.push.map(child);
    parent.children = pushed.length || rule.read.length ? pushed : [child(undefined)];
    vertices.push(...parent.children);
    stack.push(...pushed.toReversed());
  });
  if (vertices.length > MOST_VERTICES) return null;
  let columns = 0;
  (function place(vertex) {
    const { children } = vertex;
    children.forEach(place);
    const middle = [(children.length - 1) >> 1, children.length >> 1].map((i) => children[i]);
    vertex.column = children.length ? (middle[0].column + middle[1].column) / 2 : columns++;
  })(vertices[0]);
  return { vertices, columns, levels: Math.max(...vertices.map(({ depth }) => depth)) + 1 };
}

function showTree(run) {
  if (!("tree" in run)) run.tree = treeOf(run);
  const { width, height } = measured.get("tree");
  if (!run.tree) {
    const text = "The tree is too large to draw here.";
    return $("tree").replaceChildren(svg("text", { x: width / 2, y: height / 2 }, text));
  }
  const { vertices, columns, levels } = run.tree;
  const textOf = ({ code }) => (code === undefined ? "λ" : shortened(model.symbols[code], 16));
  const letters = widest(vertices.map(textOf));
  const pitch = Math.min(width / columns, (3.5 + 0.8 * letters) * rem());
  const level = Math.min(height / levels, 4.5 * rem());
  const size = Math.min(pitch / (1.1 + 0.6 * letters), level / 2.3, 1.4 * rem());
  const x = ({ column }) => width / 2 + (column - (columns - 1) / 2) * pitch;
  const y = ({ depth }) => (depth + 0.5) * level;
  const [lines, shapes] = [[], []];
  for (const vertex of vertices.filter(({ made }) => made <= run.at)) {
    const { parent, code, used } = vertex;
    if (parent) {
      const d = `M${x(parent)} ${y(parent)}L${x(vertex)} ${y(vertex)}`;
      lines.push(svg("path", { class: vertex.made === run.at ? "new" : "", d }));
    }
    const text = textOf(vertex);
    const across = (1.1 + 0.55 * [...text].length) * size;
    const box = { x: x(vertex) - across / 2, y: y(vertex) - 0.8 * size, rx: 0.8 * size };
    const role = code === undefined ? "empty" : isVariable(code) ? "variable" : "terminal";
    shapes.push(
      svg(
        "g",
        { class: `${role} ${used === run.at ? "last" : used < run.at ? "used" : ""}` },
        svg("rect", { ...box, width: across, height: 1.6 * size }),
        svg("text", { x: x(vertex), y: y(vertex) + 0.35 * size, style: `font-size:${size}px` }, text),
      ),
    );
  }
  $("tree").replaceChildren(...lines, ...shapes);
}

// A sentential form is the part of the word that has been matched, and then the stack.
function showDerivation(run) {
  const { width, height } = measured.get("trace");
  const [em, forms] = [rem(), []];
  const most = Math.floor(width / (0.58 * em)) - 3;
  for (let k = run.at; k >= 0 && (forms.length + 1) * 1.15 * em <= height; k--) {
    const { rule, position, stack } = run.path[k];
    if (rule?.read.length) continue;
    const first = Math.max(position - (most >> 2), 0);
    const codes = [...run.word.slice(first, position), ...topSymbols(stack, FORM_SYMBOLS + 1)];
    const form = shortened(cutOff(codes, codes.length > FORM_SYMBOLS ? codes.length - 1 : Infinity), most);
    forms.unshift([k ? "⇒" : "", (first ? "…" : "") + form]);
  }
  const cell = (text, x, row) => svg("text", { class: "left ink", x, y: (row * 1.15 + 0.85) * em }, text);
  $("trace").replaceChildren(
    ...forms.flatMap(([arrow, form], row) => [cell(arrow, 0, row), cell(form, 1.4 * em, row)]),
  );
}

function showGrammar(run) {
  showProductions(run);
  showStack(run);
  showTree(run);
  showDerivation(run);
}
