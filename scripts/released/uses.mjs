// Turns a released declaration into lines of TypeScript that use it in each way that it allowed. The names in those lines
// refer to the current declarations, so a line fails to compile exactly when its own promise is broken.
import { hasModifier, ts } from './typescript.mjs';

const textOf = (node) =>
  node
    .getText()
    .replace(/^\s*\/\/.*$/gm, '')
    .replace(/\s*\n\s*/g, ' ');
const angled = (items) => (items?.length ? `<${items.join(', ')}>` : '');
const typeParameters = (node) =>
  angled(node.typeParameters?.map((it) => textOf(it).replace(/^(?:in |out |const )+/, '')));
const typeArguments = (node) => angled(node.typeParameters?.map(({ name }) => name.text));
const parameters = (node) => `(${node.parameters.map(textOf).join(', ')})`;
const typeOf = (node) => (node.type ? textOf(node.type) : node.initializer ? textOf(node.initializer) : 'any');

/** As a function type, because the compiler lets a method's parameters be narrowed. */
const signature = (node, result = typeOf(node)) => `${typeParameters(node)}${parameters(node)} => ${result}`;

const keyOf = ({ name }) =>
  ts.isIdentifier(name) ? `.${name.text}` : ts.isComputedPropertyName(name) ? textOf(name) : `[${textOf(name)}]`;
const isMethod = (member) => ts.isMethodDeclaration(member) || ts.isMethodSignature(member);
const namedMembers = (node) =>
  node.members.filter((it) => it.name && !hasModifier(it, 'Private') && !ts.isSetAccessor(it));

function readMember(member, owner) {
  const type = isMethod(member) ? signature(member) : typeOf(member);
  return `const _: (${type})${member.questionToken ? ' | undefined' : ''} = ${owner}${keyOf(member)};`;
}

function classUses(node, current) {
  const name = node.name.text;
  const [generics, self] = [typeParameters(node), `${name}${typeArguments(node)}`];
  const inSubclass = (body) => `abstract class _${generics} extends ${self} { ${body} }`;
  const uses = namedMembers(node).map((member) => {
    const use = hasModifier(member, 'Static')
      ? readMember(member, name)
      : hasModifier(member, 'Protected')
        ? inSubclass(`_() { ${readMember(member, 'this')} }`)
        : `function _${generics}(it: ${self}) { ${readMember(member, 'it').replace(/\bthis\b(?!:)/g, self)} }`;
    return [`${name}.${member.name.getText()}`, use];
  });
  for (const member of node.members.filter((it) => ts.isConstructorDeclaration(it) && !hasModifier(it, 'Private'))) {
    const args = `args: Parameters<${parameters(member)} => void>`;
    const use =
      hasModifier(node, 'Abstract') || hasModifier(member, 'Protected')
        ? inSubclass(`constructor(...${args}) { super(...args); }`)
        : `const _: new ${generics}${parameters(member)} => ${self} = ${name};`;
    uses.push([`new ${name}`, use]);
  }
  for (const base of node.heritageClauses?.flatMap(({ types }) => types) ?? []) {
    uses.push([
      `${name} as ${base.expression.getText()}`,
      `const _ = ${generics}(it: ${self}): ${textOf(base)} => it;`,
    ]);
  }
  const abstractMembers = ({ members = [] }) => members.filter((it) => hasModifier(it, 'Abstract'));
  const wasAbstract = new Set(abstractMembers(node).map(keyOf));
  const newlyAbstract = hasModifier(node, 'Abstract')
    ? current.flatMap(abstractMembers).filter((it) => !wasAbstract.has(keyOf(it)))
    : [];
  return [
    ...uses,
    ...newlyAbstract.map((it) => [`${name}.${it.name.getText()}`, `const _: never = 'a new abstract member';`]),
  ];
}

function typeUses(node, { inputs, outputs }) {
  const name = node.name.text;
  const [generics, self, old] = [typeParameters(node), `${name}${typeArguments(node)}`, `Old${typeArguments(node)}`];
  const copy = textOf(node).replace(/^(?:export )?(interface|type) \w+/, '$1 Old');
  const converts = (from, to) => [name, `${copy} const _ = ${generics}(it: ${from}): ${to} => it;`];
  const isInput = inputs.has(name);
  const isUnion = node.type && ts.isUnionTypeNode(node.type);
  const uses = [isInput || isUnion ? converts(old, self) : converts(self, old)];
  // Assignability alone would miss an optional member that is gone, or a method that accepts less.
  const members = node.members ? namedMembers(node) : ts.isTypeLiteralNode(node.type) ? namedMembers(node.type) : [];
  for (const member of members) {
    const read = `it${keyOf(member)}`;
    const use =
      isMethod(member) && outputs.has(name)
        ? `const _: (${signature(member, 'unknown')}) | undefined = ${read};`
        : `${read};`;
    uses.push([`${name}.${member.name.getText()}`, `function _${generics}(it: ${self}) { ${use} }`]);
  }
  // That also holds for the members that it inherited, or had from an intersection.
  if (!isUnion) uses.push([name, `${copy} const _ = ${generics}(key: keyof ${old}): keyof ${self} => key;`]);
  return uses;
}

/** Pairs of a promise's name and a line that relies on it. `current` has the declarations that have the name now. */
export function usesOf(node, current, directions) {
  const name = node.name.text;
  if (ts.isFunctionDeclaration(node)) return [[name, `const _: ${signature(node)} = ${name};`]];
  if (ts.isVariableDeclaration(node)) return [[name, `const _: ${typeOf(node)} = ${name};`]];
  if (ts.isClassDeclaration(node)) return classUses(node, current);
  return typeUses(node, directions);
}
