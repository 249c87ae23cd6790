import { hasModifier, ts } from './typescript.mjs';

/** Only the engine makes these, although a user's function may pass one on. They can gain members. */
const ENGINE_MADE = /(?:Context|Request)$/;

/**
 * Which way the values of each declared type travel, by its name. Users make those in `inputs`, so these must accept
 * all that they did. Users receive those in `outputs`, so these must offer all that they did. A type may be in both.
 */
export function directionsOf(modules) {
  const directions = { inputs: new Set(), outputs: new Set() };
  const follow = (name, isInput) => {
    const asInput = isInput && !ENGINE_MADE.test(name);
    const seen = asInput ? directions.inputs : directions.outputs;
    if (seen.has(name)) return;
    seen.add(name);
    for (const { declared } of modules) for (const node of declared.get(name) ?? []) visit(node, asInput);
  };
  const visit = (node, isInput) => {
    // Users get a class's instances from the class, and implement only its abstract members.
    if (ts.isClassDeclaration(node) && isInput) return;
    if (ts.isTypeReferenceNode(node)) follow(node.typeName.getText(), isInput);
    if (ts.isExpressionWithTypeArguments(node)) follow(node.expression.getText(), isInput);
    const isFlipped = ts.isParameter(node) || (!ts.isClassDeclaration(node) && hasModifier(node, 'Abstract'));
    ts.forEachChild(node, (child) => visit(child, isFlipped ? !isInput : isInput));
  };
  const exported = modules.flatMap(({ declared, exported }) =>
    [...exported].flatMap((name) => declared.get(name) ?? []),
  );
  const isType = (node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
  for (const node of exported.filter((it) => !isType(it))) follow(node.name.text, false);
  for (const { name } of exported.filter(isType)) {
    if (directions.inputs.has(name.text) || directions.outputs.has(name.text)) continue;
    follow(name.text, true);
    follow(name.text, false);
  }
  return directions;
}
