import { OPEN_BRACE, QUOTE } from '../bytes.js';

/** A stretch of bytes. Taking a wrapper off changes it. */
export interface Span {
  bytes: Buffer;
  start: number;
  end: number;
}

/** What a container runtime or a log shipper puts around each line. */
export interface Wrapper {
  readonly name: string;
  /** Narrows `span` to what is inside. Returns false, and changes nothing, if the line does not have this wrapper. */
  remove(span: Span): boolean;
}

const MAX_PREFIX_BYTES = 512;
const MAX_LAYERS = 3;
const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[\d.]*(?:Z|[+-]\d\d:?\d\d)?`;
const SYSLOG_TIME = String.raw`(?:[A-Z][a-z]{2} +\d\d? (?:\d{4} )?\d\d:\d\d:\d\d[\d.]*|${ISO_TIME})`;
/** A program's name, perhaps with its process id. It has a letter, which tells it from an address with a port. */
const SYSLOG_TAG = String.raw`[\w./-]*[A-Za-z][\w./-]*(?:\[[^\]\s]*\])?:`;
const COLOUR = String.raw`(?:\x1b\[[\d;]*[mK]|\r)*`;

function prefix(name: string, source: string): Wrapper {
  const pattern = new RegExp(`^(?:${source})`);
  return {
    name,
    remove(span) {
      const found = pattern.exec(
        span.bytes.toString('latin1', span.start, Math.min(span.end, span.start + MAX_PREFIX_BYTES)),
      );
      span.start += found?.[0].length ?? 0;
      return found !== null;
    },
  };
}

const PREFIXES: readonly Wrapper[] = [
  prefix('a CRI log', `${ISO_TIME} (?:stdout|stderr) [FP](?: |$)`),
  prefix(
    'syslog',
    String.raw`(?:\d+ )?<\d{1,3}>1 \S+ \S+ \S+ \S+ \S+ (?:-|(?:\[(?:[^\]\\]|\\.)*\])+) (?:\xef\xbb\xbf)?`,
  ),
  prefix('syslog', String.raw`(?:<\d{1,3}>)?${SYSLOG_TIME} (?:\S+ )?${SYSLOG_TAG} +|<\d{1,3}>${SYSLOG_TAG} +`),
  prefix('Compose output', String.raw`${COLOUR}[\w.@-]+ +\| ?${COLOUR} ?`),
  prefix('kubectl output', String.raw`\[pod/\S+\] `),
  prefix('timestamped output', `${ISO_TIME}[ \t]`),
];

/** Where Docker, Fluent Bit, Beats, journald, Google Cloud and Loki put the line in their JSON. */
const ENVELOPE_FIELDS = ['log', 'message', 'MESSAGE', 'textPayload', 'line', 'content'];

function parseObject({ bytes, start, end }: Span): Record<string, unknown> | undefined {
  if (bytes[start] !== OPEN_BRACE) return undefined;
  try {
    return JSON.parse(bytes.toString('utf8', start, end));
  } catch {
    return undefined;
  }
}

const ENVELOPES: readonly Wrapper[] = ENVELOPE_FIELDS.map((field) => ({
  name: field === 'log' ? 'a container log' : `the JSON field "${field}"`,
  remove(span) {
    const text = parseObject(span)?.[field];
    if (typeof text !== 'string') return false;
    span.bytes = Buffer.from(text.trimEnd());
    span.start = 0;
    span.end = span.bytes.length;
    return true;
  },
}));

/** A spreadsheet that opens a log and saves it again puts each line in one quoted cell. */
const QUOTED_CELL: Wrapper = {
  name: 'spreadsheet cells',
  remove(span) {
    if (span.bytes[span.start] !== QUOTE) return false;
    const text = span.bytes.toString('latin1', span.start, span.end);
    const close = text.lastIndexOf('"');
    if (!text.includes('] ""') || !/^[,;\t]*$/.test(text.slice(close + 1))) return false;
    span.bytes = Buffer.from(text.slice(1, close).replaceAll('""', '"'), 'latin1');
    span.start = 0;
    span.end = span.bytes.length;
    return true;
  },
};

/** The lines without one more wrapper, which at least a third of them have. */
function peel(lines: readonly Buffer[]): { wrapper: Wrapper; lines: Buffer[] } | undefined {
  const spanOf = (bytes: Buffer): Span => ({ bytes, start: 0, end: bytes.length });
  // A few lines show whether a wrapper is worth trying on all.
  const few = lines.filter((_, i) => i % Math.ceil(lines.length / 5) === 0);
  for (const wrapper of [...PREFIXES, ...ENVELOPES, QUOTED_CELL]) {
    if (!few.some((line) => wrapper.remove(spanOf(line)))) continue;
    const spans = lines.map(spanOf);
    if (spans.filter((span) => wrapper.remove(span)).length * 3 < lines.length) continue;
    return { wrapper, lines: spans.map(({ bytes, start, end }) => bytes.subarray(start, end)) };
  }
  return undefined;
}

/** Lines, and the wrappers that were taken off them, outermost first. */
export interface Unwrapped {
  readonly wrappers: readonly Wrapper[];
  readonly lines: readonly Buffer[];
}

/** The lines as they are, and then without each further layer of wrapping. */
export function* layersOf(lines: readonly Buffer[]): Generator<Unwrapped> {
  let layer: Unwrapped = { wrappers: [], lines };
  for (;;) {
    yield layer;
    const inner = layer.wrappers.length < MAX_LAYERS ? peel(layer.lines) : undefined;
    if (!inner) return;
    layer = { wrappers: [...layer.wrappers, inner.wrapper], lines: inner.lines };
  }
}

/** Whether the wrapper is JSON around the line, so that the file could also be read as JSON. */
export const isEnvelope = (wrapper: Wrapper): boolean => ENVELOPES.includes(wrapper);

/** Such as `access log in syslog`. */
export function describeWrapped(format: string, wrappers: readonly Wrapper[]): string {
  return [format, ...wrappers.map((wrapper) => wrapper.name).reverse()].join(' in ');
}
