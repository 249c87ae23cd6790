import { doubleText } from '../../types/float-text.js';
import { type Filter, parseFilter } from './json-filter.js';
import { isScalar, type Json, JsonNumber } from './json-text.js';

type Step = (json: Json, root: Json) => Json[];

export interface JsonPath {
  /** A lax path takes a missing part for an empty result, and a strict one for an error. */
  readonly lax: boolean;
  /** Undefined if the path leads nowhere. A path that may match many values gives an array of them. */
  find(document: Json, root?: Json): Json | undefined;
}

const STEP =
  /\.(\w+)\(\)|(\.\.)(?=\[)|(\.\.?)([^.[\s()]+)|\.?\[\s*(?:(\*)|(-?\d*):(-?\d*)|(-?\d+(?:\s*,\s*-?\d+)*)|'([^']*)'|"([^"]*)")\s*\]/y;

const FILTER = /\.?\[\s*\?\s*(\((?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^'"])*?\))\s*\]/y;

const children = (json: Json): Json[] => (Array.isArray(json) ? json : json instanceof Map ? [...json.values()] : []);
const descendants = (json: Json): Json[] => [json, ...children(json).flatMap(descendants)];
const length: Step = (json) =>
  Array.isArray(json) || json instanceof Map ? [new JsonNumber(`${children(json).length}`)] : [];

/** A function of the numbers in an array. */
function statistic(compute: (numbers: number[]) => number): Step {
  return (json) => {
    const numbers = (Array.isArray(json) ? json : []).flatMap((item) =>
      item instanceof JsonNumber ? Number(item.text) : [],
    );
    const result = numbers.length > 0 ? compute(numbers) : Number.NaN;
    return Number.isFinite(result) ? [new JsonNumber(doubleText(result))] : [];
  };
}

const total = (numbers: number[]): number => numbers.reduce((sum, number) => sum + number);

const FUNCTIONS: Readonly<Record<string, Step>> = {
  length,
  size: length,
  min: statistic((numbers) => numbers.reduce((a, b) => Math.min(a, b))),
  max: statistic((numbers) => numbers.reduce((a, b) => Math.max(a, b))),
  sum: statistic(total),
  avg: statistic((numbers) => total(numbers) / numbers.length),
  keys: (json) => (json instanceof Map ? [[...json.keys()]] : []),
  first: elements([0]),
  last: elements([-1]),
};

function member(name: string): Step {
  return (json) => (json instanceof Map && json.has(name) ? [json.get(name) as Json] : []);
}

function elements(indexes: readonly number[]): Step {
  return (json) => (Array.isArray(json) ? indexes.map((i) => json.at(i)).filter((item) => item !== undefined) : []);
}

/** The steps that one piece of a path stands for, and whether they may match more than one value. */
function stepsOf(piece: RegExpExecArray): [Step[], boolean] | undefined {
  const [, called, scan, dots, name, star, from, to, indexes, single, double] = piece;
  if (called) return Object.hasOwn(FUNCTIONS, called) ? [[FUNCTIONS[called]], false] : undefined;
  if (scan) return [[descendants], true];
  if (name) {
    const step = name === '*' ? children : member(name);
    return dots === '..' ? [[descendants, step], true] : [[step], name === '*'];
  }
  if (star) return [[children], true];
  if (from !== undefined)
    return [[(json) => (Array.isArray(json) ? json.slice(+from, to ? +to : undefined) : [])], true];
  if (indexes) return [[elements(indexes.split(',').map(Number))], indexes.includes(',')];
  return [[member(single ?? double)], false];
}

/** Tests each element of an array, or an object itself. After `..`, which visits the elements anyway, only objects. */
function filtering(filter: Filter, followsScan: boolean): Step {
  return (json, root) =>
    (json instanceof Map ? [json] : followsScan ? [] : children(json)).filter((item) => filter(item, root));
}

function follow(steps: readonly Step[], start: Json, root: Json): Json[] {
  return steps.reduce<Json[]>((values, step) => values.flatMap((value) => step(value, root)), [start]);
}

/** Undefined for a path that is not understood. */
export function parseJsonPath(text: string): JsonPath | undefined {
  const [, mode, body] = /^\s*(?:(lax|strict)\s+)?(.*)$/is.exec(text) as RegExpExecArray;
  const path = body.startsWith('$') ? body.slice(1).trimEnd() : `.${body.trimEnd()}`;
  const steps: Step[] = [];
  /** How many steps lead to one value each; undefined if they all do. */
  let definite: number | undefined;
  /** Whether the first step that may match many values can be taken from a value. */
  let fits: (start: Json) => boolean = () => true;
  for (let at = 0; at < path.length; ) {
    STEP.lastIndex = FILTER.lastIndex = at;
    const condition = FILTER.exec(path);
    const match = condition ?? STEP.exec(path);
    const filter = condition && parseFilter(condition[1], parseJsonPath);
    const piece = filter
      ? ([[filtering(filter, steps.at(-1) === descendants)], true] as const)
      : !condition && match && stepsOf(match);
    if (!match || !piece) return undefined;
    if (piece[1] && definite === undefined) {
      definite = steps.length;
      if (filter) fits = (start) => !isScalar(start);
      else if (/^\.?\[[^*]*\]$/.test(match[0])) fits = Array.isArray;
    }
    steps.push(...piece[0]);
    at += match[0].length;
  }
  return {
    lax: mode?.toLowerCase() === 'lax',
    find(document, root = document) {
      const [start] = follow(steps.slice(0, definite), document, root);
      if (definite === undefined || start === undefined) return start;
      return fits(start) ? follow(steps.slice(definite), start, root) : undefined;
    },
  };
}
