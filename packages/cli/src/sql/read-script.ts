import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { checkIsText, messageOf, Transcoder } from '@millrace/core/internal';
import { cliError } from '../error-codes.js';

const PROBLEMS: Record<string, string> = { ENOENT: 'It does not exist.', EISDIR: 'It is a folder.' };

/** The text of a file, or of standard input for `-`, in whichever encoding and with whichever line ends it was saved. */
export async function readScript(file: string): Promise<string> {
  const name = file === '-' ? 'standard input' : file;
  try {
    const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file));
    checkIsText(bytes);
    const transcoder = new Transcoder(bytes, undefined, undefined);
    const text = transcoder.convert(bytes.subarray(transcoder.markLength)).toString();
    if (transcoder.lastGuess) console.error(`millrace: ${name} is not UTF-8, and is read as ${transcoder.lastGuess}.`);
    return text.replaceAll('\r\n', '\n');
  } catch (cause) {
    const problem = PROBLEMS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
    throw cliError('SCRIPT_UNREADABLE', `Cannot read the script in ${name}. ${problem}`, { cause });
  }
}
