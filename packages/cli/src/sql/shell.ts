import { createInterface, type Interface } from 'node:readline';
import type { Job } from '@millrace/core';
import type { TableEnvironment, TableResult } from '@millrace/sql';
import { describeFailure } from '../failure.js';
import { completionsOf } from './completion.js';
import { History } from './history.js';
import { showLive } from './live-table.js';
import { printText } from './print-result.js';

const PROMPT = 'sql> ';
const CONTINUATION = '...> ';
const CTRL_C = '\x03';
const ESCAPE = '\x1b';

const HELP = `End each statement with a semicolon. Tab completes a word, and the up arrow brings a statement back.
  CREATE, ALTER, DROP, USE   declare tables, views, functions and databases; SHOW and DESCRIBE list them
  SELECT                     shows its result as it changes; q or Ctrl-C stops it
  INSERT INTO                starts a job, which runs in the background if its input has no end
  SHOW JOBS, STOP JOB 'id'   list those jobs; stop one in good order
  EXPLAIN, SET               show a plan; set an option, or alone, list all that can be set
  CLEAR, HELP                clear the screen; this text
  QUIT                       stop the jobs in good order and leave, as Ctrl-D does`;

/** The shell's own commands need no semicolon. */
const COMMAND = /^\s*(quit|exit|help|clear)\s*;?\s*$/i;

export interface ShellSession {
  readonly tables: TableEnvironment;
  /** Loads the connectors and modules that a statement names. */
  prepare(statement: string): Promise<void>;
  settings(): TableResult;
  isComplete(text: string): boolean;
}

/** Reads statements from the terminal. */
export class Shell {
  readonly #session: ShellSession;
  readonly #jobs = new Set<Job>();
  /** Lines that were pasted, and wait for the statement before them. */
  readonly #lines: string[] = [];
  readonly #history = new History();
  #input: Interface | undefined;
  /** What was typed ahead: after a statement's line, or while it ran. */
  #unfinished = '';
  #hasEnded = false;

  constructor(session: ShellSession) {
    this.#session = session;
  }

  async run(): Promise<void> {
    process.stdin.setEncoding('utf8');
    console.log('Millrace SQL. Enter HELP; for help, and QUIT; to leave.');
    for (let text = await this.#read(); text !== undefined; text = await this.#read()) {
      const command = COMMAND.exec(text)?.[1].toLowerCase();
      this.#history.add(text);
      if (command === 'quit' || command === 'exit') break;
      if (command === 'help') console.log(HELP);
      else if (command === 'clear') process.stdout.write(`${ESCAPE}[H${ESCAPE}[2J`);
      else await this.#execute(text);
    }
    if (this.#jobs.size > 0) console.log('Stopping the jobs that still run.');
    await Promise.all([...this.#jobs].map((job) => job.stop()));
  }

  /** The next whole statement, or undefined at the end of input. The terminal is the line editor's only meanwhile. */
  #read(): Promise<string | undefined> {
    let text = '';
    const takeLines = (): boolean => {
      while (this.#lines.length > 0) {
        text += `${this.#lines.shift()}\n`;
        if (text.trim() === '') text = '';
        else if (COMMAND.test(text) || this.#session.isComplete(text)) return true;
      }
      return false;
    };
    if (takeLines()) return Promise.resolve(text);
    if (this.#hasEnded) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const input: Interface = createInterface({
        input: process.stdin,
        output: process.stdout,
        history: this.#history.entries,
        historySize: 2000,
        completer: (line: string, done: (error: null, result: [string[], string]) => void) =>
          void completionsOf(this.#session.tables, text + line, text + input.line).then((result) => done(null, result)),
      });
      let isWhole = false;
      const prompt = (): void => {
        input.setPrompt(text === '' ? PROMPT : CONTINUATION);
        input.prompt();
      };
      // A single line of a statement is of no use on its own.
      input.on('history', (history) => history.splice(0, Infinity, ...this.#history.entries));
      input.on('line', (line) => {
        this.#lines.push(line);
        if (isWhole) return;
        isWhole = takeLines();
        // The rest of a paste arrives in this same turn.
        if (isWhole) setImmediate(() => input.close());
        else prompt();
      });
      input.on('SIGINT', () => {
        text = '';
        input.write(null, { ctrl: true, name: 'e' });
        input.write(null, { ctrl: true, name: 'u' });
        process.stdout.write('^C\n');
        prompt();
      });
      input.on('close', () => {
        this.#unfinished = input.line;
        this.#input = undefined;
        this.#hasEnded = !isWhole;
        process.stdout.write(isWhole ? `\r${ESCAPE}[K` : '\n');
        resolve(isWhole ? text : undefined);
      });
      this.#input = input;
      prompt();
      input.write(this.#unfinished);
    });
  }

  async #execute(text: string): Promise<void> {
    const { stdin } = process;
    const stop = new AbortController();
    const onKeys = (keys: string): void => {
      if (keys.includes(CTRL_C) || /^q$/i.test(keys)) stop.abort();
      else if (!keys.startsWith(ESCAPE)) this.#unfinished += keys;
    };
    stdin.setRawMode(true).on('data', onKeys).resume();
    try {
      const { tables, prepare, settings } = this.#session;
      for (const statement of this.#split(text)) {
        if (stop.signal.aborted) break;
        await prepare(statement);
        await this.#show(/^\s*set\s*;/i.test(statement) ? settings() : tables.executeSql(statement), stop.signal);
      }
    } catch (error) {
      console.error(describeFailure(error));
      // The rest of a paste may depend on what failed.
      this.#lines.length = 0;
      this.#unfinished = '';
    } finally {
      stdin.off('data', onKeys).setRawMode(false).pause();
    }
  }

  /** One line may hold several statements. */
  *#split(text: string): Generator<string> {
    let start = 0;
    for (const { index } of text.matchAll(/;/g)) {
      const statement = text.slice(start, index + 1);
      if (!this.#session.isComplete(statement)) continue;
      if (statement.trim() !== ';') yield statement;
      start = index + 1;
    }
    if (start === 0) yield text;
  }

  async #show(result: TableResult, signal: AbortSignal): Promise<void> {
    const { kind, job } = result;
    if (kind === 'query') return showLive(result, signal);
    if (!job) return kind === 'ok' ? console.log('OK') : printText(result);
    if (result.bounded) {
      const stop = (): void => void job.stop().catch(() => {});
      signal.addEventListener('abort', stop);
      const { status } = await job.result.finally(() => signal.removeEventListener('abort', stop));
      return console.log(`The job has ${status}.`);
    }
    this.#jobs.add(job);
    job.result
      .catch((error) => {
        console.error(`\nThe job ${job.name} failed: ${describeFailure(error)}`);
        this.#input?.prompt(true);
      })
      .finally(() => this.#jobs.delete(job));
    console.log(`The job ${job.name} runs in the background until you leave, or STOP JOB it.`);
  }
}
