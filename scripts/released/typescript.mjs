import { createRequire } from 'node:module';

/** API Extractor's compiler. The one that builds the project has no JavaScript API. */
export const ts = createRequire(import.meta.resolve('@microsoft/api-extractor'))('typescript');

export const hasModifier = (node, name) => node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind[`${name}Keyword`]);

/** Reads the declarations of an entry point: `declared` lists their nodes by name, and `exported` has the public names. */
export function parseDeclarations(text) {
  const file = ts.createSourceFile('api.d.ts', text, ts.ScriptTarget.Latest, true);
  const module = { imports: [], declared: new Map(), exported: new Set() };
  for (const statement of file.statements) {
    if (ts.isImportDeclaration(statement)) module.imports.push(statement.getText());
    if (ts.isExportDeclaration(statement)) {
      for (const { name } of statement.exportClause.elements) module.exported.add(name.text);
    }
    for (const node of statement.declarationList?.declarations ?? (statement.name ? [statement] : [])) {
      module.declared.set(node.name.text, [...(module.declared.get(node.name.text) ?? []), node]);
      if (hasModifier(statement, 'Export')) module.exported.add(node.name.text);
    }
  }
  return module;
}

/** Compiles `files`, which are texts by their names. Gives the errors of those named `checked`, with their lines. */
export function compile(files, checked, options) {
  const settings = { strict: true, noEmit: true, target: ts.ScriptTarget.ES2023, lib: ['lib.es2023.d.ts'], ...options };
  const host = ts.createCompilerHost(settings);
  const { readFile, fileExists, directoryExists } = host;
  host.readFile = (name) => files.get(name) ?? readFile(name);
  host.fileExists = (name) => files.has(name) || fileExists(name);
  host.directoryExists = (name) => [...files.keys()].some((file) => file.startsWith(name)) || directoryExists(name);
  const program = ts.createProgram(checked, settings, host);
  return checked
    .map((name) => program.getSourceFile(name))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(({ file, start, messageText }) => ({
      file: file.fileName,
      line: file.getLineAndCharacterOfPosition(start).line,
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }));
}
