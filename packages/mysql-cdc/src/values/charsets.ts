import { cdcError } from '../error-codes.js';

export type TextDecoding = (bytes: Buffer, start: number, end: number) => string;

/** MySQL's names for what the Encoding Standard calls otherwise. */
const ENCODINGS: Readonly<Record<string, string>> = {
  big5: 'big5',
  cp866: 'ibm866',
  cp932: 'shift_jis',
  cp1250: 'windows-1250',
  cp1251: 'windows-1251',
  cp1256: 'windows-1256',
  cp1257: 'windows-1257',
  eucjpms: 'euc-jp',
  euckr: 'euc-kr',
  gb2312: 'gbk',
  gb18030: 'gb18030',
  gbk: 'gbk',
  greek: 'iso-8859-7',
  hebrew: 'iso-8859-8',
  koi8r: 'koi8-r',
  koi8u: 'koi8-u',
  latin2: 'iso-8859-2',
  latin5: 'windows-1254',
  latin7: 'iso-8859-13',
  macroman: 'macintosh',
  sjis: 'shift_jis',
  tis620: 'windows-874',
  ucs2: 'utf-16be',
  ujis: 'euc-jp',
  utf16: 'utf-16be',
  utf16le: 'utf-16le',
};

/** MySQL's latin1 is Windows-1252, which has these from 0x80 on. Some versions of Node decode that as ISO 8859-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const latin1: TextDecoding = (bytes, start, end) =>
  bytes.toString('latin1', start, end).replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]);

function utf32(bytes: Buffer, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; at += 4) text += String.fromCodePoint(bytes.readUInt32BE(at));
  return text;
}

export function textDecoder(charset = 'utf8mb4'): TextDecoding {
  if (/^(?:utf8|ascii|binary)/.test(charset)) return (bytes, start, end) => bytes.toString('utf8', start, end);
  if (charset === 'latin1') return latin1;
  if (charset === 'utf32') return utf32;
  if (!Object.hasOwn(ENCODINGS, charset)) {
    throw cdcError(
      'CDC_UNSUPPORTED',
      `Text in ${charset} cannot be read from the binlog. Convert the column to utf8mb4.`,
    );
  }
  const decoder = new TextDecoder(ENCODINGS[charset], { ignoreBOM: true });
  return (bytes, start, end) => decoder.decode(bytes.subarray(start, end));
}
