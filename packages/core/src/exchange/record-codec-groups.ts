// A column is a list of values: a batch's records, or one field of those that share a layout. It is written as groups of
// like values: their number, then if there are several the group of each value, and then each group's kind, count and
// content. Objects and short arrays are written as a column for each field.

/** The kinds up to `undefined` have no content, and are places in `CONSTANTS`. */
export const Kind = {
  false: 0,
  true: 1,
  null: 2,
  undefined: 3,
  int32: 4,
  float64: 5,
  text: 6,
  /** Objects with the same keys in the same order, or arrays of one length. */
  rows: 7,
  /** Whatever else there is, through the `Serializer`. */
  other: 8,
} as const;

export const CONSTANTS = [false, true, null, undefined] as const;

/** An object's keys, or an array's length. */
export type Layout = readonly string[] | number;

const MOST_FIELDS = 64;
const MOST_LAYOUTS = 8;
/** Deeper values go to the `Serializer`, which also finds cycles. */
const MOST_DEPTH = 5;

export class Group {
  readonly kind: number;
  readonly layout: Layout;
  /** For rows, one for each field; otherwise the values. Only the first `count` of each are theirs. */
  readonly columns: unknown[][];
  count = 0;

  constructor(kind: number, capacity: number, layout: Layout = 1) {
    this.kind = kind;
    this.layout = layout;
    this.columns = Array.from(
      { length: typeof layout === 'number' ? layout : layout.length },
      () => new Array(capacity),
    );
  }

  /** Adds a plain object or array, if it has this group's layout. */
  takeRow(row: object, isArray: boolean): boolean {
    const { layout, columns, count } = this;
    let field = 0;
    if (typeof layout === 'number') {
      if (!isArray || (row as unknown[]).length !== layout) return false;
      for (; field < layout; field++) {
        const item = (row as unknown[])[field];
        if (item === undefined && !(field in row)) return false;
        columns[field][count] = item;
      }
    } else {
      if (isArray) return false;
      for (const key in row) {
        if (field === layout.length || key !== layout[field]) return false;
        columns[field++][count] = (row as Record<string, unknown>)[key];
      }
      if (field < layout.length || Object.getOwnPropertySymbols(row).length > 0) return false;
    }
    this.count++;
    return true;
  }
}

/** Numbers count as `float64` here. */
function kindOf(value: unknown): number {
  if (typeof value === 'number') return Kind.float64;
  if (typeof value === 'string') return Kind.text;
  if (typeof value === 'object') return value === null ? Kind.null : Kind.rows;
  if (typeof value === 'boolean') return value ? Kind.true : Kind.false;
  return value === undefined ? Kind.undefined : Kind.other;
}

/** The kind of all the values, if they share one that needs no sorting out. */
export function sharedKind(values: readonly unknown[], size: number): number | undefined {
  const kind = kindOf(values[0]);
  if (kind === Kind.rows) return undefined;
  for (let i = 1; i < size; i++) if (kindOf(values[i]) !== kind) return undefined;
  return kind;
}

/** The place of the group that took the object; -1 if it is not plain, or its layout is one too many. */
function placeRow(groups: Group[], row: object, left: number): number {
  const prototype = Object.getPrototypeOf(row);
  const isArray = prototype === Array.prototype;
  if (!isArray && prototype !== Object.prototype) return -1;
  let layouts = 0;
  for (let place = 0; place < groups.length; place++) {
    if (groups[place].kind !== Kind.rows) continue;
    if (groups[place].takeRow(row, isArray)) return place;
    layouts++;
  }
  if (layouts === MOST_LAYOUTS) return -1;
  const keys = isArray ? (row as unknown[]) : Object.keys(row);
  if (keys.length > MOST_FIELDS) return -1;
  const group = new Group(Kind.rows, left, isArray ? keys.length : (keys as string[]));
  return group.takeRow(row, isArray) ? groups.push(group) - 1 : -1;
}

/** Sorts the values into groups, and notes each one's place among those in `places`. */
export function groupsOf(values: readonly unknown[], size: number, depth: number, places: Uint8Array): Group[] {
  const groups: Group[] = [];
  for (let i = 0; i < size; i++) {
    const value = values[i];
    let kind = kindOf(value);
    if (kind === Kind.rows) {
      const place = depth < MOST_DEPTH ? placeRow(groups, value as object, size - i) : -1;
      places[i] = place;
      if (place >= 0) continue;
      kind = Kind.other;
    }
    let place = 0;
    while (place < groups.length && groups[place].kind !== kind) place++;
    if (place === groups.length) groups.push(new Group(kind, size - i));
    const group = groups[place];
    group.columns[0][group.count++] = value;
    places[i] = place;
  }
  return groups;
}
