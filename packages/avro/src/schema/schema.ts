/** An Avro schema as JSON text, or as the object, array or name that such text holds. */
export type AvroSchema = string | readonly unknown[] | Readonly<Record<string, unknown>>;

export type PrimitiveKind = 'null' | 'boolean' | 'int' | 'long' | 'float' | 'double' | 'bytes' | 'string';

/** The logical types that change how a value is held. Others, such as `uuid`, read as what they annotate. */
export type Logical =
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'date' }
  | { readonly kind: 'time' | 'timestamp'; readonly unitNanos: bigint };

export interface Named {
  /** With its namespace. */
  readonly name: string;
  readonly aliases: readonly string[];
}

export interface FieldNode {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: SchemaNode;
  /** As JSON; undefined if it has none. */
  readonly default: unknown;
}

export interface PrimitiveNode {
  readonly kind: PrimitiveKind;
  readonly logical?: Logical;
}

export interface FixedNode extends Named {
  readonly kind: 'fixed';
  readonly size: number;
  readonly logical?: Logical;
}

export interface EnumNode extends Named {
  readonly kind: 'enum';
  readonly symbols: readonly string[];
  readonly default: string | undefined;
}

export interface RecordNode extends Named {
  readonly kind: 'record';
  readonly fields: FieldNode[];
}

export interface CollectionNode {
  readonly kind: 'array' | 'map';
  readonly items: SchemaNode;
}

export interface UnionNode {
  readonly kind: 'union';
  readonly branches: readonly SchemaNode[];
}

/** A parsed schema. Names are resolved, so a recursive schema is a cyclic graph. */
export type SchemaNode = PrimitiveNode | FixedNode | EnumNode | RecordNode | CollectionNode | UnionNode;

export const logicalOf = (node: SchemaNode): Logical | undefined => ('logical' in node ? node.logical : undefined);

/** Names a type in messages. */
export function describeType(node: SchemaNode): string {
  if (node.kind === 'union') return node.branches.map(describeType).join(' or ');
  return logicalOf(node)?.kind ?? ('name' in node ? `${node.kind} ${node.name}` : node.kind);
}
