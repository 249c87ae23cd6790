import { type FileHandle, open } from 'node:fs/promises';
import {
  ConfigurationError,
  type FunctionInitializationContext,
  type RejectedRecord,
  RichSinkFunction,
} from '@millrace/core';
import { applicationError } from '../error-codes.js';
import type { Messages } from './messages.js';
import { counted, digits, printable, shorten } from './text.js';

const SHOWN = 5;
/** How the reason begins for a line that is whole, but is an error message or the like. */
const NOT_A_REQUEST = 'Not a request';
const BUFFERED_CHARACTERS = 1 << 16;

export interface RejectOptions {
  /** Keeps them all. */
  readonly file: string | undefined;
  readonly strict: boolean;
  /** How many records were whole. */
  accepted(): number;
}

/** Shows the first few broken records, keeps all in a file, and fails a run that has more of them than whole ones. */
export class RejectLog extends RichSinkFunction<RejectedRecord> {
  readonly #options: RejectOptions;
  readonly #messages: Messages;
  #count = 0;
  #firstOtherLine: string | undefined;
  #isRestored = false;
  #file: FileHandle | undefined;
  #unwritten = '';
  #writing: Promise<void> = Promise.resolve();

  constructor(options: RejectOptions, messages: Messages) {
    super();
    this.#options = options;
    this.#messages = messages;
  }

  initializeState({ isRestored }: FunctionInitializationContext): void {
    this.#isRestored = isRestored;
  }

  override async open(): Promise<void> {
    const { file } = this.#options;
    this.#writing = Promise.resolve();
    if (file === undefined) return;
    this.#file = await open(file, this.#isRestored ? 'a' : 'w').catch((cause: Error) => {
      throw new ConfigurationError(`Cannot write the file for --rejects: ${cause.message}`, {
        cause,
      });
    });
  }

  invoke({ place, reason, text }: RejectedRecord): Promise<void> | undefined {
    if (this.#file) {
      // On a quiet topic the buffer may never fill.
      if (this.#unwritten === '')
        setImmediate(() => this.#flush().catch((error) => this.getRuntimeContext().fail(error)));
      this.#unwritten += `${printable(place)}\t${printable(reason)}\t${text.replace(/\r?\n/g, '\\n')}\n`;
    }
    if (reason.startsWith(NOT_A_REQUEST)) this.#passOver(place, text);
    else if (this.#options.strict || ++this.#count <= SHOWN) {
      const shown = `${place}: ${reason}\n    ${printable(shorten(text, 160))}`;
      if (this.#options.strict) throw applicationError('REJECTED_RECORD', `${shown}\nStopped, as --strict asks.`);
      this.#messages.warn(`skipped ${shown}`);
    }
    return this.#unwritten.length > BUFFERED_CHARACTERS ? this.#flush() : undefined;
  }

  snapshotState(): Promise<void> {
    return this.#flush();
  }

  /** A run that goes on from a checkpoint sees only the end of its input, and cannot judge the whole. */
  override finish(): void {
    const accepted = this.#options.accepted();
    if (this.#isRestored) return;
    const advice =
      'Check that it is a click log, and pass --log-format, or name its fields with --time, --visitor and --page.';
    if (this.#count > accepted) {
      const share = `${digits(this.#count)} of ${counted(this.#count + accepted, 'record')}`;
      throw applicationError('INPUT_UNREADABLE', `Most of the input is broken: ${share}. ${advice}`);
    }
    if (accepted === 0 && this.#firstOtherLine !== undefined) {
      throw applicationError(
        'INPUT_UNREADABLE',
        `No line is a request in a known format. The first is ${this.#firstOtherLine}\n${advice}`,
      );
    }
  }

  #passOver(place: string, text: string): void {
    this.getRuntimeContext().metrics.counter('linesNotRequests').inc();
    if (this.#firstOtherLine !== undefined) return;
    this.#firstOtherLine = `${place}:\n    ${printable(shorten(text, 160))}`;
    this.#messages.warn(`Passing over lines that are not requests, such as ${this.#firstOtherLine}`);
  }

  override async close(): Promise<void> {
    try {
      await this.#flush();
    } finally {
      await this.#file?.close();
      this.#file = undefined;
    }
  }

  #flush(): Promise<void> {
    const text = this.#unwritten;
    this.#unwritten = '';
    if (text) this.#writing = this.#writing.then(() => this.#file?.appendFile(text));
    return this.#writing;
  }
}
