// Tapes, typed or drawn, as arrays of symbol codes.

class TapeError extends Error {}

const spellings = new Map(model.typing.spellings);

// A machine without rates takes any symbol, and rejects a word with one that it does not know.
const known = new Set(model.typing.known);
const rawSymbols = [...spellings.keys()];
const rawSymbol = (code) => rawSymbols[code].replace(/^ $/, "␣");
const isKnown = (code) => known.has(rawSymbols[code]);

// This is `WordSplitter.word` in Python.
function cutWord(text) {
  const longestFirst = [...known].sort((a, b) => b.length - a.length);
  const long = longestFirst.filter((symbol) => [...symbol].length > 1);
  if (["λ", "ε", "ϵ", '""'].includes(text) && !known.has(text[0])) return [];
  if (isCascade) return text.match(/[^\s,;]+/g) ?? [];
  const gap = hasRates ? /[\s,]/ : /\s/;
  if (!long.length) return [...text].filter((c) => known.has(c) || !gap.test(c));
  const cut = (piece, symbols, rest) => {
    const escaped = symbols.map((symbol) => symbol.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
    return piece.match(new RegExp([...escaped, rest].join("|"), "gsu")) ?? [];
  };
  const allKnown = (symbols) => symbols.every((symbol) => known.has(symbol));
  const spaced = longestFirst.filter((symbol) => /[\s,]/.test(symbol));
  return cut(text, spaced, "[^\\s,]+").flatMap(
    (piece) => [[piece], [...piece], cut(piece, long, ".")].find(allKnown) ?? [piece],
  );
}

function codeOf(symbol) {
  if (!spellings.has(symbol)) {
    spellings.set(symbol, rawSymbols.push(symbol) - 1);
    model.symbols.push(symbol);
    model.tones.push("plain");
  }
  return spellings.get(symbol);
}

function noteOn(codes) {
  const strange = hasRates ? [] : [...new Set(codes)].filter((code) => !isKnown(code));
  const names = shortened(strange.map((code) => `“${rawSymbol(code)}”`).join(", "), 60);
  return names && `The machine has no symbol ${names}; its alphabet is ${model.typing.alphabet}.`;
}

function parseTape(text) {
  if (!hasRates) return cutWord(text).map(codeOf);
  return Uint16Array.from(cutWord(text), (word, at) => {
    const code = spellings.get(isCascade ? word.normalize("NFKC").toLowerCase() : word);
    if (code !== undefined) return code;
    throw new TapeError(
      `Square ${at + 1}: “${shortened(word, 24)}” is not a symbol of ${model.typing.expected}.`,
    );
  });
}

// Doty-Humphrey's small fast counting generator, from PractRand. Math.random takes no seed.
function sfc32(seed) {
  const words = Int32Array.of(0, 0, 0, 1);
  const next = () => {
    const sum = (words[0] + words[1] + words[3]++) | 0;
    words[0] = words[1] ^ (words[1] >>> 9);
    words[1] = words[2] + (words[2] << 3);
    words[2] = ((words[2] << 21) | (words[2] >>> 11)) + sum;
    return (sum >>> 0) / 2 ** 32;
  };
  for (const digit of seed) {
    words[1] ^= digit.charCodeAt(0);
    for (let round = 0; round < 12; round++) next();
  }
  return next;
}

// `cumulative` holds the running sums of the probabilities. The machine's state plays no part.
// A symbol is drawn by inversion, and a guide table says where its search starts (Chen and Asau,
// "On generating random variates from an empirical distribution", 1974).
function drawTape(cumulative, seed) {
  const next = sfc32(seed);
  const codes = new Uint16Array(model.squares);
  const guide = Uint16Array.from(
    { length: 1024 },
    (_, slot) => cumulative.filter((e) => e <= slot / 1024).length,
  );
  for (let at = 0; at < codes.length; at++) {
    const draw = next();
    let code = guide[Math.floor(draw * 1024)];
    while (code < cumulative.length && cumulative[code] <= draw) code++;
    codes[at] = code;
  }
  return codes;
}
