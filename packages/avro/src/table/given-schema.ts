import { describeType, logicalOf, type SchemaNode } from '../schema/schema.js';

/** What else a column's type may be written as. */
const STAND_INS: Readonly<Record<string, string>> = { string: 'enum', bytes: 'fixed', int: 'long' };

function withoutNull(node: SchemaNode): SchemaNode {
  const branches = node.kind === 'union' ? node.branches.filter(({ kind }) => kind !== 'null') : [];
  return branches.length === 1 ? branches[0] : node;
}

/** A row holds a decimal without its scale, so that must agree. Times are converted to any unit. */
function meaningOf(node: SchemaNode): string | undefined {
  const logical = logicalOf(node);
  return logical?.kind === 'decimal' ? `decimal ${logical.scale}` : logical?.kind;
}

/** Throws unless rows of the schema that a table gives can be written by the one that the user gave. */
export function checkGivenSchema(givenNode: SchemaNode, derivedNode: SchemaNode, path = ''): void {
  const [given, derived] = [withoutNull(givenNode), withoutNull(derivedNode)];
  const isSameKind = given.kind === derived.kind || STAND_INS[derived.kind] === given.kind;
  if (!isSameKind || meaningOf(given) !== meaningOf(derived)) {
    throw new Error(
      `The schema has ${describeType(given)} at ${path || 'its top'}, which does not fit the table's ${describeType(derived)}.`,
    );
  }
  if ('items' in given && 'items' in derived) checkGivenSchema(given.items, derived.items, path);
  if (given.kind !== 'record' || derived.kind !== 'record') return;
  const [names, columns] = [given, derived].map(({ fields }) => fields.map(({ name }) => name).join(', '));
  if (names !== columns) throw new Error(`The schema has the fields (${names}), but the table has (${columns}).`);
  for (const [i, { name, type }] of given.fields.entries())
    checkGivenSchema(type, derived.fields[i].type, path ? `${path}.${name}` : name);
}
