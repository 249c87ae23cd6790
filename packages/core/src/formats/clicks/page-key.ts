/** A character that RFC 3986 does not allow in a path as it stands, an escape, or a segment that begins with a dot. */
const NEEDS_WORK = /[^\w\-.~!$&'()*+,;=:@/]|\/\./;
/** An escape, a byte as Apache and nginx escape it in their logs, or characters that need escaping. */
const PIECE = /%([\dA-Fa-f]{2})|\\x([\dA-Fa-f]{2})|[^\w\-.~!$&'()*+,;=:@/%\\]+|[%\\]/g;
const UNRESERVED = /[\w\-.~]/;
const ORIGIN = /^(https?):\/\/([^/?#]*)/i;
const REQUEST_LINE = /^[A-Z]{3,12} +(\S.*?)(?: HTTP\/[\d.]+)?$/s;

function normalisePiece(piece: string, escaped: string | undefined, logged: string | undefined): string {
  const hex = escaped ?? logged;
  if (hex === undefined) return encodeURIComponent(piece.toWellFormed());
  const character = String.fromCharCode(Number.parseInt(hex, 16));
  return UNRESERVED.test(character) ? character : `%${hex.toUpperCase()}`;
}

function removeDotSegments(path: string): string {
  if (!/\/\.\.?(?:\/|$)/.test(path)) return path;
  const kept: string[] = [];
  const segments = path.split('/').slice(1);
  for (const segment of segments) {
    if (segment === '..') kept.pop();
    else if (segment !== '.') kept.push(segment);
  }
  if (/^\.\.?$/.test(segments[segments.length - 1])) kept.push('');
  return `/${kept.join('/')}`;
}

/** A query or fragment stays as it is, since servers differ in how they read one. */
function normalisePath(text: string): string {
  if (!NEEDS_WORK.test(text)) return text;
  const cut = text.search(/[?#]|$/);
  return removeDotSegments(text.slice(0, cut).replace(PIECE, normalisePiece)) + text.slice(cut);
}

/**
 * The normal form of a path or URL (RFC 3986, section 6.2), so that `/caf%c3%a9` and `/café` are both `/caf%C3%A9`.
 * Text that is neither, such as a page's title or id, stays as it is.
 */
export function normalisePage(text: string): string {
  if (text.startsWith('/')) return normalisePath(text);
  const origin = ORIGIN.exec(text);
  if (!origin) return text;
  const scheme = origin[1].toLowerCase();
  const host = origin[2].toLowerCase().replace(scheme === 'https' ? /:(443)?$/ : /:(80)?$/, '');
  return `${scheme}://${host}${normalisePath(pathOfUrl(text))}`;
}

/** What follows the host of a URL. Other text stays as it is. */
export function pathOfUrl(text: string): string {
  const rest = text.replace(ORIGIN, '');
  return rest === text || rest.startsWith('/') ? rest : `/${rest}`;
}

/** The target of a request line such as `GET /a HTTP/1.1`. What is neither that nor a path gives no page. */
export function targetOfRequest(text: string): string {
  return REQUEST_LINE.exec(text)?.[1] ?? (text.startsWith('/') || ORIGIN.test(text) ? text : '');
}

/** The host in a URL or a `Host` header, in small letters and without its port. */
export function siteOf(text: string): string {
  return (ORIGIN.exec(text)?.[2] ?? text).replace(/\.?(?::\d+)?$/, '').toLowerCase();
}
