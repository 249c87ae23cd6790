import { ConfigurationError, show } from '../../base/errors.js';

/** A variable of a format string, under nginx's name for it. */
export interface Variable {
  readonly name: string;
  /** Text like its values. A delimiter that occurs in it does not end the value. */
  readonly example: string;
}

/** Fixed text and variables, in their order. */
export type FormatPart = string | Variable;

const EXAMPLES: Readonly<Record<string, string>> = {
  time_local: '01/Jan/2000:00:00:00 +0000',
  time_iso8601: '2000-01-01T00:00:00+00:00',
  request: 'GET / HTTP',
};

const APACHE_NAMES: Readonly<Record<string, string>> = {
  a: 'remote_addr',
  h: 'remote_addr',
  A: 'server_addr',
  l: 'ident',
  u: 'remote_user',
  r: 'request',
  m: 'request_method',
  U: 'uri',
  q: 'query_string',
  H: 'server_protocol',
  s: 'status',
  b: 'body_bytes_sent',
  B: 'body_bytes_sent',
  O: 'bytes_sent',
  I: 'request_length',
  v: 'server_name',
  V: 'host',
  p: 'server_port',
  P: 'pid',
  D: 'request_microseconds',
  T: 'request_time',
  f: 'request_filename',
};
const APACHE_PREFIXES: Readonly<Record<string, string>> = {
  i: 'http_',
  o: 'sent_http_',
  C: 'cookie_',
  e: '',
  n: '',
  x: '',
};
const STRFTIME_EXAMPLES: Readonly<Record<string, string>> = {
  T: '0:0:0',
  X: '0:0:0',
  R: '0:0',
  F: '0-0-0',
  D: '0/0/0',
};

const NGINX_VARIABLE = /\$(?:\{(\w+)\}|(\w+))/g;
const APACHE_DIRECTIVE = /%[<>]?!?[\d,]*[<>]?(?:\{([^}]*)\})?[<>]?([A-Za-z%])/g;

const variable = (name: string): Variable => ({ name, example: Object.hasOwn(EXAMPLES, name) ? EXAMPLES[name] : '' });

function apacheDirective(argument: string | undefined, letter: string): FormatPart[] {
  if (letter === '%') return ['%'];
  if (letter === 't' && argument === undefined) return ['[', variable('time_local'), ']'];
  if (letter === 't') {
    const example = (argument ?? '')
      .replace(/^(begin|end):/, '')
      .replace(/%(.)/g, (_, it) => STRFTIME_EXAMPLES[it] ?? '0');
    return [{ name: 'time', example }];
  }
  const prefix = argument === undefined ? undefined : APACHE_PREFIXES[letter];
  if (prefix !== undefined) return [variable(prefix + (argument as string).toLowerCase().replaceAll('-', '_'))];
  if (letter === 'p' && argument === 'remote') return [variable('remote_port')];
  return [variable(argument === 'c' && letter === 'a' ? 'realip_remote_addr' : (APACHE_NAMES[letter] ?? '_'))];
}

/** Takes the string out of a line that was copied whole from the server's configuration. */
function unquote(text: string): string {
  const apache = /^\s*LogFormat\s+"((?:[^"\\]|\\.)*)"/is.exec(text);
  if (apache) return apache[1];
  const nginx = /^\s*(?:log_format\s+\S+\s+(?:escape=\w+\s+)?)?((?:'[^']*'\s*)+);?\s*$/s.exec(text);
  return nginx ? Array.from(nginx[1].matchAll(/'([^']*)'/g), ([, part]) => part).join('') : text;
}

/** Joins neighbouring texts, and the pieces of a time that Apache writes with several directives. */
function merged(parts: readonly FormatPart[]): FormatPart[] {
  const result: FormatPart[] = [];
  const isTime = (part: FormatPart | undefined): part is Variable => typeof part === 'object' && part.name === 'time';
  for (const part of parts.filter((it) => it !== '')) {
    const last = result.at(-1);
    const beforeLast = result.at(-2);
    if (typeof part === 'string' && typeof last === 'string') result.splice(-1, 1, last + part);
    else if (isTime(part) && isTime(beforeLast) && typeof last === 'string' && last.length === 1) {
      result.splice(-2, 2, { name: 'time', example: beforeLast.example + last + part.example });
    } else result.push(part);
  }
  return result;
}

/** Reads nginx's `log_format` or Apache's `LogFormat`. Gives undefined for text with no variable of either kind. */
export function parseFormatString(given: string): FormatPart[] | undefined {
  const text = unquote(given).replaceAll('\\"', '"').replaceAll('\\t', '\t');
  const isNginx = text.search(NGINX_VARIABLE) >= 0;
  if (!isNginx && /%\^|%d:%t/.test(text)) {
    throw new ConfigurationError(
      `The log format ${show(given)} is GoAccess's. Give the server's own log_format or LogFormat string.`,
    );
  }
  const parts: FormatPart[] = [];
  let at = 0;
  for (const found of text.matchAll(isNginx ? NGINX_VARIABLE : APACHE_DIRECTIVE)) {
    parts.push(text.slice(at, found.index));
    parts.push(...(isNginx ? [variable(found[1] ?? found[2])] : apacheDirective(found[1], found[2])));
    at = found.index + found[0].length;
  }
  return at === 0 ? undefined : merged([...parts, text.slice(at)]);
}
