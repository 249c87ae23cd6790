import { sampleLines } from './file-format.js';
import { dialectOfLine } from './log/dialects.js';
import { HEROKU } from './log/heroku.js';
import { type LogDialect, LogLine } from './log/log-line.js';
import type { LogLayout } from './log/log-reader.js';
import { isErrorLine } from './log/other-lines.js';
import { FIELDS_DIRECTIVE, w3cDialect, withDirective } from './log/w3c.js';
import { isEnvelope, layersOf, type Unwrapped, type Wrapper } from './log/wrappers.js';

const SAMPLED_LINES = 200;
const STARTS_JSON = /^(?:\[\s*)?\{\s*["}]|^\[\s*\]\s*$/;

/** A way in which a file might be read. `lines` are those of the sample that fit it, without their wrappers. */
export type Candidate =
  | { readonly kind: 'log'; readonly layout: LogLayout; readonly lines: readonly Buffer[] }
  | { readonly kind: 'wrapped JSON'; readonly wrappers: readonly Wrapper[]; readonly lines: readonly Buffer[] }
  | { readonly kind: 'JSON' | 'table' };

const isJsonLine = (line: Buffer): boolean => STARTS_JSON.test(line.toString('latin1', 0, 100));

function fitting(dialect: LogDialect, lines: readonly Buffer[]): Buffer[] {
  const probe = new LogLine(0);
  return lines.filter((line) => {
    probe.begin(line);
    return dialect.split(probe, 0, line.length) === undefined;
  });
}

/** The dialect of most of the lines. Heroku's router wins over what its dynos print about the same requests. */
function commonestDialect(lines: readonly Buffer[]): { dialect: LogDialect; lines: Buffer[] } | undefined {
  const byDialect = new Map<LogDialect, Buffer[]>();
  for (const line of lines) {
    const dialect = dialectOfLine(line, 0, line.length);
    if (dialect) byDialect.set(dialect, [...(byDialect.get(dialect) ?? []), line]);
  }
  const weight = ([dialect, found]: [LogDialect, Buffer[]]): number =>
    dialect === HEROKU ? SAMPLED_LINES + 1 : found.length;
  const [best] = [...byDialect].sort((a, b) => weight(b) - weight(a));
  return best && { dialect: best[0], lines: best[1] };
}

function w3cLog(lines: readonly Buffer[]): Candidate | undefined {
  const isComment = (line: Buffer): boolean => line.toString('latin1', 0, 1) === '#';
  const first = lines.findIndex((line) => isComment(line) && FIELDS_DIRECTIVE.test(line.toString()));
  if (first < 0) return undefined;
  const header = lines
    .slice(0, first + 1)
    .map(String)
    .reduce<string | undefined>(withDirective, undefined);
  const dialect = w3cDialect(header as string);
  const rest = lines.slice(first + 1);
  const next = rest.findIndex(
    (line) => isComment(line) && FIELDS_DIRECTIVE.test(line.toString()) && !line.equals(lines[first]),
  );
  const layout = { dialect, wrappers: [], isGiven: false, hasDirectives: true };
  return { kind: 'log', layout, lines: rest.slice(0, next < 0 ? undefined : next).filter((line) => !isComment(line)) };
}

/** The layer in which most lines are of one dialect. Of equal layers the inner one wins, as its lines are cleaner. */
function bestLog(
  layers: readonly Unwrapped[],
  given: LogDialect | undefined,
): (Candidate & { kind: 'log' }) | undefined {
  let best: (Candidate & { kind: 'log' }) | undefined;
  for (const { wrappers, lines } of layers) {
    const found = given ? { dialect: given, lines: fitting(given, lines) } : commonestDialect(lines);
    if (!found || found.lines.length < (best?.lines.length ?? 1)) continue;
    const layout = { dialect: found.dialect, wrappers, isGiven: given !== undefined, hasDirectives: false };
    best = { kind: 'log', layout, lines: found.lines };
    if (found.dialect === HEROKU) break;
  }
  return best;
}

/** The way to read `sample` as an access log, in the dialect `given` if there is one. */
export function recogniseLog(sample: Buffer, given: LogDialect | undefined): (Candidate & { kind: 'log' }) | undefined {
  const lines = sampleLines(sample, SAMPLED_LINES);
  const declared = given === undefined || /^(W3C|CloudFront)/.test(given.name) ? w3cLog(lines) : undefined;
  return declared?.kind === 'log' ? declared : bestLog([...layersOf(lines)], given);
}

/** The ways in which `sample` might be read, likeliest first. Later ones are worked out only if they are asked for. */
export function* candidatesOf(sample: Buffer): Generator<Candidate> {
  const lines = sampleLines(sample, SAMPLED_LINES);
  const jsonLines = lines.filter(isJsonLine).length;
  const isJson = jsonLines * 2 > lines.length || STARTS_JSON.test(sample.toString('latin1', 0, 4096).trimStart());
  const declared = isJson ? undefined : w3cLog(lines);
  if (declared) return yield declared;
  if (jsonLines * 2 > lines.length) yield { kind: 'JSON' };

  const layers = [...layersOf(lines)];
  const log = bestLog(layers, undefined);
  const logLines = log?.lines.length ?? 0;
  const { wrappers, lines: innermost } = layers[layers.length - 1];
  const wrappedJson = layers
    .slice(1)
    .map((layer) => ({
      kind: 'wrapped JSON' as const,
      wrappers: layer.wrappers,
      lines: layer.lines.filter(isJsonLine),
    }))
    .filter((candidate) => candidate.lines.length > logLines);
  yield* wrappedJson;
  const otherLines = innermost.filter((line) => isErrorLine(line, 0, line.length)).length;
  const isLikelyLog =
    log && (wrappers.length > 0 || log.layout.dialect.isShared || logLines * 2 > lines.length - otherLines);
  if (isLikelyLog) yield log;
  if (jsonLines * 2 > lines.length) return;
  yield { kind: isJson ? 'JSON' : 'table' };
  if (jsonLines > logLines && !isJson) yield { kind: 'JSON' };
  if (log && !isLikelyLog) yield log;
}

/** What else a sample can be known as, once no candidate has fitted it. */
export function describeUnread(sample: Buffer): 'error log' | 'stream of messages' | undefined {
  const lines = sampleLines(sample, SAMPLED_LINES);
  // Stack traces make many lines of one error.
  const errorLines = lines.filter((line) => isErrorLine(line, 0, line.length));
  if (errorLines.length * 2 > lines.length || (lines.length > 0 && errorLines[0] === lines[0])) return 'error log';
  const [, inner] = layersOf(lines);
  const [wrapper] = inner?.wrappers ?? [];
  return wrapper && (!isEnvelope(wrapper) || lines[0].includes('"stream"')) ? 'stream of messages' : undefined;
}
