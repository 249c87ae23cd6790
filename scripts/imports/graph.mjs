import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { parse } from '@babel/parser';

/**
 * Every import of each source under `folder/src`, lazy ones too. Paths are from `src`, with forward slashes. An import
 * has the `specifier` as written, the `file` that a relative one names, and `isTypeOnly`.
 */
export function sourcesOf(folder) {
  const root = join(folder, 'src');
  const fromRoot = (path) => relative(root, path).replaceAll(sep, '/');
  return readdirSync(root, { recursive: true })
    .filter((name) => /\.[cm]?[jt]s$/.test(name) && !name.includes('node_modules'))
    .map((name) => {
      const path = join(root, name);
      const text = readFileSync(path, 'utf8');
      const fileOf = (specifier) => fromRoot(join(dirname(path), specifier)).replace(/\.js$/, '.ts');
      const imports = importsIn(text).map((found) => ({
        ...found,
        file: found.specifier.startsWith('.') ? fileOf(found.specifier) : undefined,
      }));
      return { path: fromRoot(path), text, imports };
    });
}

function importsIn(text) {
  const imports = [];
  const visit = (node) => {
    const isImportType = node.type === 'TSImportType';
    const literal = isImportType ? node.argument : node.source;
    if (literal?.type === 'StringLiteral') {
      const isTypeOnly = isImportType || (node.importKind ?? node.exportKind) === 'type';
      imports.push({ specifier: literal.value, isTypeOnly });
    }
    for (const child of Object.values(node).flat()) if (child?.type) visit(child);
  };
  visit(parse(text, { sourceType: 'module', plugins: ['typescript'], createImportExpressions: true }).program);
  return imports;
}

/**
 * The shortest cycle through each node that lies on one, without repeats. An edge is `{ from, to }` and anything else,
 * and a cycle is a list of edges.
 */
export function cyclesOf(edges) {
  const leaving = new Map();
  for (const edge of edges) leaving.set(edge.from, [...(leaving.get(edge.from) ?? []), edge]);
  const cycles = new Map();
  for (const start of leaving.keys()) {
    const ways = new Map([[start, []]]);
    // A Map's iterator reaches what is added meanwhile, which makes this a breadth-first search.
    for (const [node, way] of ways) {
      const edgesOut = leaving.get(node) ?? [];
      const closing = edgesOut.find(({ to }) => to === start);
      if (closing) {
        const cycle = [...way, closing];
        cycles.set(String(cycle.map(({ from }) => from).sort()), cycle);
        break;
      }
      for (const edge of edgesOut) if (!ways.has(edge.to)) ways.set(edge.to, [...way, edge]);
    }
  }
  return [...cycles.values()];
}
