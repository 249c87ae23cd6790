import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ConfigurationError } from '@millrace/core';
import { messageOf, nearest } from '@millrace/core/connector';
import protobuf from 'protobufjs';

/** Where a schema comes from: `schema` or `file`. */
export interface ProtoSource {
  /** The text of a `.proto` file. */
  readonly schema?: string;
  /** The path of a `.proto` file. What it imports is looked for in its folder, and then in the folders above. */
  readonly file?: string;
  /** The texts of the files that it imports, by the names that it gives them. Google's well-known types are built in. */
  readonly imports?: Readonly<Record<string, string>>;
  /** The message's name, with or without its package. Default: the first in the file. */
  readonly message?: string;
}

/** Registries know this file without holding it. */
const CONFLUENT_DECIMAL =
  'syntax = "proto3"; package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }';

const messagesIn = (namespace: protobuf.Namespace): protobuf.Type[] =>
  namespace.nestedArray.filter((nested) => nested instanceof protobuf.Type);

function readImport(name: string, from: string): string | undefined {
  for (let folder = dirname(resolve(from)); ; folder = dirname(folder)) {
    if (existsSync(join(folder, name))) return readText(join(folder, name));
    if (folder === dirname(folder)) return undefined;
  }
}

/** Editors on Windows save with a byte order mark, or as UTF-16. */
function readText(path: string): string {
  const bytes = readFileSync(path);
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  // A comment would not end at a lone carriage return.
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}

/** One parsed `.proto` file, with all that it imports. */
export class ProtoSchema {
  readonly text: string;
  /** Whether it imports files of the user's own, which a registry would need as references. */
  hasOwnImports = false;
  /** The file's own messages at the top, in order. */
  readonly #messages: readonly protobuf.Type[];

  /** Throws a `ConfigurationError` that says what is wrong. */
  constructor({ schema, file, imports = {} }: ProtoSource) {
    if ((schema === undefined) === (file === undefined)) {
      throw new ConfigurationError('A Protobuf format needs either a schema, as the text of a .proto file, or a file.');
    }
    const missing: string[] = [];
    try {
      this.text = file === undefined ? String(schema).replace(/^\uFEFF/, '') : readText(file);
      const root = new protobuf.Root();
      const main = protobuf.parse(this.text, root, { keepCase: true });
      this.#messages = messagesIn(main.package ? root.define(main.package) : root);
      const wanted = new Set([...(main.imports ?? []), ...(main.weakImports ?? [])]);
      for (const name of wanted) {
        const builtIn = protobuf.common.get(name);
        if (builtIn?.nested) {
          root.addJSON(builtIn.nested);
          continue;
        }
        const own = Object.hasOwn(imports, name) ? imports[name] : file && readImport(name, file);
        const text = own ?? (name === 'confluent/type/decimal.proto' ? CONFLUENT_DECIMAL : undefined);
        this.hasOwnImports ||= own !== undefined;
        // A file that only defines options can stay missing.
        if (text === undefined) missing.push(name);
        else for (const next of protobuf.parse(text, root, { keepCase: true }).imports ?? []) wanted.add(next);
      }
      root.resolveAll();
    } catch (cause) {
      const hint = missing.length > 0 ? ` It imports ${missing.join(', ')}, which cannot be found.` : '';
      throw new ConfigurationError(
        `The Protobuf schema ${file ? `in ${file} ` : ''}is not valid: ${messageOf(cause)}.${hint}`,
        { cause },
      );
    }
  }

  /** Every message of the file, with the indexes by which a registry's header names it. */
  get all(): { readonly type: protobuf.Type; readonly indexes: readonly number[] }[] {
    const below = (types: readonly protobuf.Type[], above: readonly number[]): ProtoSchema['all'] =>
      types.flatMap((type, i) => [{ type, indexes: [...above, i] }, ...below(messagesIn(type), [...above, i])]);
    return below(this.#messages, []);
  }

  /** Takes a Java class's name too, whose package and outer class may differ from the file's. Default: the first. */
  find(name: string | undefined): ProtoSchema['all'][number] {
    const { all } = this;
    const parts = name?.split(/[.$]/).filter(Boolean) ?? [];
    if (name === undefined && all.length > 0) return all[0];
    for (let from = 0; from < parts.length; from++) {
      const matches = all.filter(({ type }) => type.fullName.endsWith(`.${parts.slice(from).join('.')}`));
      if (matches.length > 0) return matches.sort((a, b) => a.indexes.length - b.indexes.length)[0];
    }
    const guess = nearest(
      parts.at(-1) ?? '',
      all.map(({ type }) => type.name),
    );
    throw new ConfigurationError(
      `The Protobuf schema has no message ${name ?? 'at all'}.${guess ? ` Did you mean ${guess}?` : ''}`,
    );
  }
}
