// esbuild rewrites a bundle's top-level declarations in two ways that matter here, and this undoes both. Each edit
// keeps the columns of the code after it, so the source maps stay true.

/** The names that sources declare at their top level, by how they declare them. */
export function topLevelNames(texts) {
  const names = { const: new Set(), class: new Set(), let: new Set() };
  for (const text of texts) {
    for (const [, kind, name] of text.matchAll(
      /^(?:export )?(?:default )?(?:abstract )?(const|class|let) (?!enum )([\w$]+)/gm,
    )) {
      names[kind].add(name);
    }
  }
  return names;
}

/** esbuild tells two things of one name apart by a number. */
const originalName = (name, known) =>
  [name, name.replace(/\d$/, ''), name.replace(/\d\d$/, '')].find((n) => known.has(n));

/** V8 folds a module's `const` into optimised code, but loads and checks a `var` at every use. */
export function restoreConstants(code, names) {
  return code.replace(/^var ([\w$]+) = /gm, (declaration, name) => {
    const isConstant =
      (originalName(name, names.const) ?? originalName(name, names.class)) && !originalName(name, names.let);
    return isConstant ? `const ${name}= ` : declaration;
  });
}

/**
 * Classes' names appear in messages and name operators. esbuild's own `keepNames` is not used, because it also calls
 * `Object.defineProperty` each time that a named closure is made.
 */
export function restoreClassNames(code, names) {
  return code.replace(/^var ([\w$]+) = class(?: (_[\w$]+))?(?: extends .*)? \{$/gm, (line, outer, inner) => {
    const name = originalName(outer, names.class);
    if (!name || name === (inner ?? outer)) return line;
    return `${line} static { Object.defineProperty(this, "name", { value: "${name}" }); }`;
  });
}
