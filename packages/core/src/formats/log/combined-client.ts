import { CLOSE_BRACKET, COLON, COMMA, DOT, isDigit, MINUS, OPEN_BRACKET, QUOTE, SPACE, skipSpace } from '../bytes.js';
import { ADDRESS, FORWARDED_FOR, find, IDENT, type LogLine, SITE, USER } from './log-line.js';

const OPEN_PARENTHESIS = 40;
const CLOSE_PARENTHESIS = 41;
const MAX_WORDS = 64;

const isLetter = (byte: number): boolean => (byte | 32) >= 97 && (byte | 32) <= 122;
const isHexLetter = (byte: number): boolean => (byte | 32) >= 97 && (byte | 32) <= 102;

/** Whether the text has the form of an IP address, with or without a port. */
function isAddress(bytes: Buffer, start: number, end: number): boolean {
  let dots = 0;
  let colons = 0;
  let isDecimal = true;
  let hasDoubleColon = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === DOT) dots++;
    else if (byte === COLON) {
      colons++;
      hasDoubleColon ||= at > start && bytes[at - 1] === COLON;
    } else if (isHexLetter(byte) || byte === OPEN_BRACKET || byte === CLOSE_BRACKET) isDecimal = false;
    else if (!isDigit(byte)) return false;
  }
  return hasDoubleColon || colons >= 6 || (isDecimal && dots === 3 && colons <= 1);
}

/** A name with a dot or a port in it, such as `example.com` or `localhost:8080`. */
function isHostName(bytes: Buffer, start: number, end: number): boolean {
  let hasLetter = false;
  let hasSeparator = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (isLetter(byte)) hasLetter = true;
    else if (byte === DOT || byte === COLON) hasSeparator = true;
    else if (!isDigit(byte) && byte !== MINUS) return false;
  }
  return hasLetter && hasSeparator && bytes[end - 1] !== COLON;
}

/** One address, or a list of them with commas between. */
interface AddressGroup {
  readonly start: number;
  readonly firstEnd: number;
  end: number;
  /** Where the word ends, with its closing quote or bracket. */
  after: number;
  /** It is a list, or stands in quotes or brackets, as `X-Forwarded-For` does. */
  isForwarded: boolean;
}

function addressGroups(bytes: Buffer, start: number, end: number): AddressGroup[] {
  const groups: AddressGroup[] = [];
  let continuesList = false;
  for (let at = start, words = 0; at < end && words < MAX_WORDS; words++) {
    let after = at;
    while (after < end && bytes[after] !== SPACE && bytes[after] !== COMMA) after++;
    const first = bytes[at];
    const last = bytes[after - 1];
    const opens = first === QUOTE || first === OPEN_PARENTHESIS || (first === OPEN_BRACKET && last === CLOSE_BRACKET);
    const from = opens ? at + 1 : at;
    const to = last === QUOTE || last === CLOSE_PARENTHESIS || last === CLOSE_BRACKET ? after - 1 : after;
    const hasComma = after < end && bytes[after] === COMMA;
    if (continuesList) Object.assign(groups[groups.length - 1], { end: to, after });
    else if (isAddress(bytes, from, to) || (hasComma && at === start && isHostName(bytes, from, to))) {
      groups.push({ start: from, firstEnd: to, end: to, after, isForwarded: opens || hasComma });
      continuesList = true;
    }
    continuesList &&= hasComma;
    at = skipSpace(bytes, after + 1, end);
  }
  return groups;
}

/** Sets ident and user from `[start, end)`. The user may have spaces in it. */
function setIdentity(line: LogLine, start: number, end: number): void {
  const identEnd = find(line.bytes, SPACE, start, end);
  line.set(IDENT, start, identEnd);
  line.set(USER, skipSpace(line.bytes, identEnd, end), end);
}

/** With no IP address to go by, the client is the first word, or the second after Apache's `example.com:443`. */
function setNamedClient(line: LogLine, start: number, end: number): boolean {
  const { bytes } = line;
  let addressEnd = find(bytes, SPACE, start, end);
  if (addressEnd === end) return false;
  const isFollowedByName = bytes[addressEnd + 1] !== MINUS;
  const hasPort = find(bytes, COLON, start, addressEnd) < addressEnd;
  const words = bytes.toString('latin1', start, end).split(' ').length;
  if (words >= 4 && isFollowedByName && (hasPort || isDigit(bytes[addressEnd + 1]))) {
    line.set(SITE, start, addressEnd);
    start = addressEnd + 1;
    addressEnd = find(bytes, SPACE, start, end);
  }
  line.set(ADDRESS, start, addressEnd);
  setIdentity(line, skipSpace(bytes, addressEnd, end), end);
  return true;
}

/** Owners add the site, the forwarded addresses and more before the time, in any order, so each is told by its form. */
function setClientByForm(line: LogLine, start: number, end: number): boolean {
  const { bytes } = line;
  const groups = addressGroups(bytes, start, end);
  if (groups.length === 0) return setNamedClient(line, start, end);
  const forwarded = groups.find((group) => group.isForwarded);
  // Of two plain addresses the first is the server's or the proxy's.
  const peer = groups.findLast((group) => !group.isForwarded) ?? groups[0];
  line.set(ADDRESS, peer.start, peer.firstEnd);
  if (forwarded) line.set(FORWARDED_FOR, forwarded.start, forwarded.end);

  const firstEnd = find(bytes, SPACE, start, end);
  if (isHostName(bytes, start, firstEnd) || (groups[0] !== peer && !groups[0].isForwarded)) {
    line.set(SITE, start, firstEnd);
  }
  let rest = skipSpace(bytes, groups[groups.length - 1].after, end);
  const restEnd = find(bytes, SPACE, rest, end);
  if (isHostName(bytes, rest, restEnd)) {
    line.set(SITE, rest, restEnd);
    // Some hosts write the site in place of the ident, and others before it.
    if (find(bytes, SPACE, skipSpace(bytes, restEnd, end), end) < end) rest = skipSpace(bytes, restEnd, end);
  }
  setIdentity(line, rest, end);
  return true;
}

/** Sets what stands before the time in a common or combined line. Returns false if there is no client among it. */
export function setClient(line: LogLine, start: number, end: number): boolean {
  const { bytes } = line;
  const addressEnd = find(bytes, SPACE, start, end);
  const isAnonymous = addressEnd + 4 === end && bytes[end - 1] === MINUS && bytes[end - 3] === MINUS;
  if (!isAnonymous || bytes[start] === QUOTE || bytes[end - 2] !== SPACE) return setClientByForm(line, start, end);
  line.set(ADDRESS, start, addressEnd);
  line.set(IDENT, end - 3, end - 2);
  line.set(USER, end - 1, end);
  return true;
}
