import { messageOf } from '../../base/errors.js';
import type { NamedSpecs } from '../csv/table.js';
import { IrrelevantFileError, isUnrecognised, unrecognised } from '../errors.js';
import { type FileFormat, type FileParser, lineParser, sampleLines } from '../file-format.js';
import type { JsonFiles } from '../json/json-files.js';
import { type Candidate, candidatesOf, describeUnread, recogniseLog } from '../recognise.js';
import type { RecordFormat } from '../record-format.js';
import { string, timestamp } from '../shape/kinds.js';
import { ClickMessages } from './click-messages.js';
import { ClickPlan } from './click-plan.js';
import { NAMES, PEOPLE, SESSIONS } from './roles.js';
import { type ClickLogOptions, type ClickSettings, settingsOf } from './settings.js';
import type { Fields, Survey } from './survey.js';
import { newJsonReader, surveyJson, surveyWrappedJson } from './survey-json.js';
import { surveyLog } from './survey-log.js';
import { surveyTable } from './survey-table.js';

/** One view, as `clickLog()` reads it. A detail is undefined where the log lacks it, or it was not asked for. */
export interface Click {
  /** A user's id, or else the client's address: without its port, and as a trusted proxy forwarded it. */
  visitor: string | undefined;
  /** The path in RFC 3986's normal form, without its query. */
  page: string | undefined;
  /** Milliseconds since the epoch. */
  time: number;
  /** The HTTP status, such as `'200'`. */
  status?: string | undefined;
  /** Such as `'GET'`. */
  method?: string | undefined;
  /** The `Referer` header. */
  referrer?: string | undefined;
  /** The `User-Agent` header. */
  userAgent?: string | undefined;
  /** The host that was asked for, in small letters and without its port. */
  site?: string | undefined;
}

const SHOWN_CHARACTERS = 200;
const MAX_SHARED_READERS = 32;

/** The names that show which row of a table is its header. */
function expectedColumns({ visitor, page, time }: ClickSettings): NamedSpecs {
  return [
    ['visitor', string().from(...(visitor ?? [...PEOPLE, ...SESSIONS, NAMES.address[0], 'host'])).spec],
    ['page', string().from(...(page === undefined ? NAMES.page : [page])).spec],
    ['time', timestamp().from(...(time ?? NAMES.time)).spec],
  ];
}

/** Picks the fields of each file from its start. */
class ClickFiles<T> implements FileFormat<T> {
  readonly #settings: ClickSettings;
  readonly #varied = new Set<string>();
  readonly #jsonReaders = new Map<string, JsonFiles<unknown>>();
  #planKey = '';

  constructor(settings: ClickSettings) {
    this.#settings = settings;
  }

  openFile(sample: Buffer, mayGrow = false): FileParser<T> {
    let partial: { plan: ClickPlan; survey: Survey } | undefined;
    let refusal: unknown;
    for (const candidate of this.#candidates(sample)) {
      try {
        const survey = this.#survey(candidate, sample);
        const plan = new ClickPlan(survey, this.#settings, {
          kind: mayGrow ? 'growing' : 'whole',
          varied: this.#varied,
        });
        // JSON with no page may be no more than a wrapper around lines that have one.
        if (plan.sources.page !== undefined || candidate.kind === 'log') return this.#open(plan, survey);
        partial ??= { plan, survey };
      } catch (error) {
        if (!isUnrecognised(error)) throw error;
        refusal ??= candidate.kind === 'table' && /^It is not a table/.test(messageOf(error)) ? undefined : error;
      }
    }
    const unread = describeUnread(sample);
    if (unread === 'error log') throw new IrrelevantFileError('It is an error log.');
    // A container prints much before its first request, so each of its lines is judged alone.
    if (
      partial?.plan.isProgramLog ||
      (unread === 'stream of messages' && partial?.plan.sources.visitor === undefined)
    ) {
      return lineParser('a stream of messages', new ClickMessages<T>(this.#settings));
    }
    if (partial) return this.#open(partial.plan, partial.survey);
    throw this.#refusal(sample, refusal);
  }

  #candidates(sample: Buffer): Iterable<Candidate> {
    const { format } = this.#settings;
    if (format === undefined) return candidatesOf(sample);
    if (format === 'table') return [{ kind: format }];
    if (format === 'JSON') return [...candidatesOf(sample)].filter(({ kind }) => kind.endsWith('JSON'));
    return [recogniseLog(sample, format) ?? []].flat();
  }

  #survey(candidate: Candidate, sample: Buffer): Survey {
    const readerOf = <R>(fields: Fields): JsonFiles<R> => {
      const reader = this.#jsonReaders.get(this.#planKey) ?? newJsonReader(fields);
      if (this.#jsonReaders.size < MAX_SHARED_READERS) this.#jsonReaders.set(this.#planKey, reader);
      return reader as JsonFiles<R>;
    };
    if (candidate.kind === 'log') return surveyLog(candidate.layout, candidate.lines);
    if (candidate.kind === 'wrapped JSON') return surveyWrappedJson(candidate.wrappers, candidate.lines, readerOf);
    return candidate.kind === 'JSON'
      ? surveyJson(sample, readerOf)
      : surveyTable(sample, expectedColumns(this.#settings));
  }

  #open({ fields, key, sources, picker }: ClickPlan, survey: Survey): FileParser<T> {
    this.#planKey = key;
    const parser = survey.open<T>(fields);
    const format = picker.producer ? `${parser.format} (${picker.producer.name})` : parser.format;
    const columns = survey.columns.filter(({ coverage }) => coverage > 0).map(({ name }) => name);
    return { ...parser, format, fields: sources, columns, notes: picker.notes };
  }

  #refusal(sample: Buffer, cause: unknown): Error {
    const { format, nameOf } = this.#settings;
    const [first = ''] = sampleLines(sample, 1).map((line) => line.toString('utf8', 0, SHOWN_CHARACTERS));
    const problem =
      cause !== undefined
        ? messageOf(cause)
        : format
          ? `It does not fit ${nameOf('logFormat')}.`
          : 'Its format is not known.';
    return unrecognised(
      `${problem}\nIts first line is: ${first}\nIf it is a server's log, pass ` +
        `${nameOf('logFormat')} with nginx's log_format or Apache's LogFormat string, such as ` +
        `'$remote_addr [$time_local] "$request" $status'.`,
    );
  }
}

/**
 * Reads views from any log of them: an application's events, a server's access log, or an analytics export, as JSON,
 * a table or lines. It picks who, what and when by the names and the values of the fields.
 *
 * @example
 * env.fromSource(fileSource('/var/log/nginx', { format: clickLog({ details: ['referrer'] }) }));
 */
export function clickLog<Extra extends string = never>(
  options: ClickLogOptions<Extra> = {},
): RecordFormat<Click & Record<Extra, string | undefined>> & FileFormat<Click & Record<Extra, string | undefined>> {
  type Read = Click & Record<Extra, string | undefined>;
  const settings = settingsOf(options as ClickLogOptions<string>);
  const files = new ClickFiles<Read>(settings);
  return {
    createDecoder: () => new ClickMessages<Read>(settings),
    openFile: (sample, mayGrow) => files.openFile(sample, mayGrow),
  };
}
