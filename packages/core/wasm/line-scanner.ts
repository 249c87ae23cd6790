// AssemblyScript. Matches lines of JSON against known layouts, sixteen bytes at a time, and writes a row for each line.
// src/formats/json/lines/line-scanner.ts lays out the memory, and reads the rows. `npm run wasm` compiles this file.
//
// A line that matches is valid JSON. One that does not may be valid too: containers and escapes are left to JavaScript.

// The text is at address 0, and a zero byte follows it. After it come these areas:
export const TEXT_BYTES: usize = 0x40000;
const SLOTS: usize = TEXT_BYTES + 0x100;
export const MOST_SLOT_BITS = 15;
const ENTRIES: usize = SLOTS + (2 << MOST_SLOT_BITS);
export const ROWS: usize = ENTRIES + 0x80000;
const ROW_BYTES: usize = 0x4000;
/** The address of each layout's first step; then steps and their gaps. The memory has 128 KiB for them. */
export const LAYOUTS: usize = ROWS + ROW_BYTES;

// A step is four words: a gap's address and length, what to do with the value after it, and the credit for numbering it.
const STEP: usize = 16;
export const END = 0;
export const SKIP = 1;
export const KEEP = 2;
/** Keeps a string, and numbers it for as long as that pays. */
export const KEEP_TEXT = 3;
/** The same, but what follows a `?` or `#` makes no difference. */
export const KEEP_PATH = 4;
export const FIRST_CREDIT = 1024;
const MOST_CREDIT = 4096;

// A row is a line's layout, or -1, and its start; then for each kept value its start, its end, and a double. That is a
// whole number's value; or a string's number, counted down from NUMBERED; or one of these:
export const OTHER = -1;
export const STRING = -2;
export const ASCII_STRING = -3;
export const NUMBERED = -4;
const ROW_HEAD: usize = 8;
const KEPT: usize = 16;

const NO_MATCH: usize = 0;
const LONGEST_TEXT: usize = 255;
const MOST_PROBES = 8;
const MIXER: u64 = ((<u64>0x2545f491) << 32) | 0x4f6cdd1d;
const EXACT_DIGITS: usize = 15;
/** An entry is its step, its length and its number, and then its bytes. Slots give its place in units of this size. */
const ENTRY_HEAD: usize = 8;

let slotBits = 0;
export let textCount = 0;
let entriesEnd = ENTRIES + ENTRY_HEAD;
/** Where the last scan stopped. */
export let scannedTo: usize = 0;

// These two tables spare the loops from building vectors. They lie between the text and the slots.
/** Sixteen bytes of ones, and sixteen zeros. */
const MASKS: usize = TEXT_BYTES + 0x40;
/** Sixteen bytes that are no lane's index, and then those indexes. */
const SHIFTS: usize = MASKS + 32;

/** Forgets the texts. There is then room for half as many as there are slots. */
export function reset(bits: i32): void {
  for (let i: usize = 0; i < 16; i++) {
    store<u8>(MASKS + i, 0xff);
    store<u8>(SHIFTS + i, 0x80);
    store<u8>(SHIFTS + 16 + i, i);
  }
  memory.fill(SLOTS, 0, ENTRIES - SLOTS);
  slotBits = bits;
  textCount = 0;
  entriesEnd = ENTRIES + ENTRY_HEAD;
}

function is(bytes: v128, byte: i8): v128 {
  return i8x16.eq(bytes, i8x16.splat(byte));
}

/** The first lane that is set, or 16. */
function firstOf(lanes: v128): usize {
  return ctz(i8x16.bitmask(lanes) | 0x10000);
}

function areEqual(a: usize, b: usize, length: usize): bool {
  let same: usize = 0;
  let more: usize;
  do {
    more = ctz(~i8x16.bitmask(i8x16.eq(v128.load(a + same), v128.load(b + same))));
    same += more;
  } while (same < length && more === 16);
  return same >= length;
}

/** The first quote, backslash or control character. */
function plainEnd(start: usize): usize {
  let at = start - 16;
  let stops: i32;
  do {
    at += 16;
    const bytes = v128.load(at);
    const isControl = i8x16.eq(i8x16.min_u(bytes, i8x16.splat(31)), bytes);
    stops = i8x16.bitmask(v128.or(v128.or(is(bytes, 34), is(bytes, 92)), isControl));
  } while (stops === 0);
  return at + ctz(stops);
}

function digitsEnd(start: usize): usize {
  let at = start;
  let count: usize;
  do {
    const digits = i8x16.sub(v128.load(at), i8x16.splat(48));
    count = ctz(~i8x16.bitmask(i8x16.eq(i8x16.min_u(digits, i8x16.splat(9)), digits)));
    at += count;
  } while (count === 16);
  return at;
}

/** Shifts the digits to the vector's end, and joins neighbours until two numbers of eight digits are left. */
function valueOfDigits(at: usize, count: usize): f64 {
  const ones = i8x16.swizzle(i8x16.sub(v128.load(at), i8x16.splat(48)), v128.load(SHIFTS + count));
  const twos = i16x8.shr_u(i16x8.mul(ones, i16x8.splat(0x0a01)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat(0x10000 + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(0x10000 + 10_000));
  return <f64>(<i64>i32x4.extract_lane(eights, 0) * 100_000_000 + i32x4.extract_lane(eights, 1));
}

function someDigitsEnd(at: usize): usize {
  const end = digitsEnd(at);
  return end > at ? end : NO_MATCH;
}

/** Skips any number, `true`, `false` or `null`. */
function scalarEnd(start: usize): usize {
  const word = load<u32>(start);
  if (word === 0x6c6c756e || word === 0x65757274) return start + 4;
  if (word === 0x736c6166) return load<u8>(start + 4) === 101 ? start + 5 : NO_MATCH;
  let at = load<u8>(start) === 45 ? start + 1 : start;
  at = load<u8>(at) === 48 ? at + 1 : someDigitsEnd(at);
  if (at !== NO_MATCH && load<u8>(at) === 46) at = someDigitsEnd(at + 1);
  if (at === NO_MATCH || (load<u8>(at) | 32) !== 101) return at;
  return someDigitsEnd(load<u8>(at + 1) === 43 || load<u8>(at + 1) === 45 ? at + 2 : at + 1);
}

/** Up to sixteen of `length` bytes, with zeros after them. */
function loadPart(at: usize, length: usize): v128 {
  return v128.and(v128.load(at), v128.load(MASKS + 16 - min(length, 16)));
}

function isAscii(start: usize, length: usize): bool {
  let bytes = loadPart(start, length);
  for (let at: usize = 16; at < length; at += 16) bytes = v128.or(bytes, loadPart(start + at, length - at));
  return i8x16.bitmask(bytes) === 0;
}

/** A path that is nothing but a query keeps one byte, which tells it from the empty one. */
function pathLength(start: usize, length: usize): usize {
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    const cut = firstOf(v128.or(is(bytes, 63), is(bytes, 35)));
    if (cut < 16 && at + cut < length) return max(at + cut, 1);
  }
  return length;
}

function slotOf(step: usize, start: usize, length: usize): u32 {
  let hash = <u64>step;
  let at: usize = 0;
  do {
    const bytes = loadPart(start + at, length - at);
    hash = (hash ^ i64x2.extract_lane(bytes, 0)) * MIXER;
    hash = (rotl<u64>(hash, 32) ^ i64x2.extract_lane(bytes, 1)) * MIXER;
    at += 16;
  } while (at < length);
  return <u32>(hash >> (64 - slotBits));
}

/** Equal texts of one step get one number, or -1 if there is no room. A new text costs a credit; a known one earns two. */
function numberOf(step: usize, start: usize, length: usize): i32 {
  const credit = load<i32>(step, 12);
  store<i32>(step, credit - 1, 12);
  if (length > LONGEST_TEXT) return -1;
  const tag = <u32>((step << 8) | length);
  const home = slotOf(step, start, length);
  for (let probe = 0; probe < MOST_PROBES; probe++) {
    const slot = SLOTS + 2 * ((home + probe) & ((1 << slotBits) - 1));
    const entry = ENTRIES + ENTRY_HEAD * load<u16>(slot);
    if (entry === ENTRIES) return add(slot, tag, start, length);
    if (load<u32>(entry) === tag && areEqual(entry + ENTRY_HEAD, start, length)) {
      store<i32>(step, min(credit + 2, MOST_CREDIT), 12);
      return load<i32>(entry, 4);
    }
  }
  return -1;
}

function add(slot: usize, tag: u32, start: usize, length: usize): i32 {
  const entry = entriesEnd;
  if (2 * textCount === 1 << slotBits || entry + ENTRY_HEAD + length > ROWS) return -1;
  entriesEnd += ENTRY_HEAD + ((length + 7) & ~7);
  store<u16>(slot, (entry - ENTRIES) / ENTRY_HEAD);
  store<u32>(entry, tag);
  store<i32>(entry, textCount, 4);
  for (let at: usize = 0; at < length; at += 8) store<u64>(entry + ENTRY_HEAD + at, load<u64>(start + at));
  return textCount++;
}

function describeString(step: usize, action: i32, start: usize, length: usize): i32 {
  if (action !== KEEP && load<i32>(step, 12) > 0) {
    const number = numberOf(step, start, action === KEEP_PATH ? pathLength(start, length) : length);
    if (number >= 0) return NUMBERED - number;
  }
  return isAscii(start, length) ? ASCII_STRING : STRING;
}

/** Returns where the next line starts. */
function matchLine(firstStep: usize, lineStart: usize, row: usize): usize {
  let at = lineStart;
  let kept = row + ROW_HEAD;
  for (let step = firstStep; areEqual(at, load<u32>(step), load<u32>(step, 4)); step += STEP) {
    const start = at + load<u32>(step, 4);
    const action = load<i32>(step, 8);
    if (action === END) {
      if (load<u8>(start) === 10) return start + 1;
      return load<u16>(start) === 0x0a0d ? start + 2 : NO_MATCH;
    }
    let value: f64 = OTHER;
    if (load<u8>(start) === 34) {
      at = plainEnd(start + 1) + 1;
      if (load<u8>(at - 1) !== 34) return NO_MATCH;
      if (action !== SKIP) value = describeString(step, action, start + 1, at - start - 2);
    } else {
      at = digitsEnd(start);
      const count = at - start;
      const isWhole = count > 0 && load<u8>(at) !== 46 && (load<u8>(at) | 32) !== 101;
      if (!isWhole || count > EXACT_DIGITS || (count > 1 && load<u8>(start) === 48)) at = scalarEnd(start);
      else if (action !== SKIP) value = valueOfDigits(start, count);
      if (at === NO_MATCH) return NO_MATCH;
    }
    if (action === SKIP) continue;
    store<u32>(kept, start);
    store<u32>(kept, at, 4);
    store<f64>(kept, value, 8);
    kept += KEPT;
  }
  return NO_MATCH;
}

function nextLine(at: usize, end: usize): usize {
  for (; at < end; at += 16) {
    const feed = firstOf(is(v128.load(at), 10));
    if (feed < 16) return min(at + feed + 1, end);
  }
  return end;
}

/** Scans the lines of the text from `from` until `end`, or until the rows are full. Returns how many it has written. */
export function scan(from: usize, end: usize, layoutCount: i32, rowBytes: usize): i32 {
  let at = from;
  let count = 0;
  let layout = 0;
  for (let row = ROWS; at < end && row + rowBytes <= ROWS + ROW_BYTES; row += rowBytes, count++) {
    let next = NO_MATCH;
    for (let tried = 0; tried < layoutCount; tried++) {
      next = matchLine(load<u32>(LAYOUTS + 4 * layout), at, row);
      if (next !== NO_MATCH) break;
      layout = layout + 1 === layoutCount ? 0 : layout + 1;
    }
    store<i32>(row, next === NO_MATCH ? -1 : layout);
    store<u32>(row, at, 4);
    at = next === NO_MATCH ? nextLine(at, end) : next;
  }
  scannedTo = at;
  return count;
}
