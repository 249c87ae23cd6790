import { OPEN_BRACE, skipByteOrderMark, skipSpace } from '../bytes.js';
import { isUnrecognised, malformed } from '../errors.js';
import { isErrorLine, mentionsRequest, NOT_A_REQUEST } from '../log/other-lines.js';
import { type Candidate, candidatesOf, describeUnread, recogniseLog } from '../recognise.js';
import type { RecordDecoder } from '../record-format.js';
import { string } from '../shape/kinds.js';
import * as make from './click-fields.js';
import { ClickPlan } from './click-plan.js';
import { normalisePage } from './page-key.js';
import { EVENT_PAGES, EVENT_TIMES, NAMES, PEOPLE } from './roles.js';
import type { ClickSettings } from './settings.js';
import type { Survey } from './survey.js';
import { flatten, newJsonReader, surveyJson, surveyWrappedJson } from './survey-json.js';
import { surveyLog } from './survey-log.js';

const MAX_PLANS = 64;

/** Names that an application's own events do not have, but the exports of analytics services do. */
const EXPORT_MARKS = ['anonymousId', 'userPseudoId', 'websiteId'];
/** Names that show a server's request, or a line in a wrapper, in a message that names no visitor. */
const REQUEST_MARKS = [
  ...NAMES.status.flat(),
  'DownstreamStatus',
  'httpRequest.status',
  'log',
  'message',
  'msg',
  'textPayload',
];

interface Click {
  visitor?: unknown;
  page?: unknown;
  time?: unknown;
}

/** What an event's decoder gives in place of a time for a message that is no plain event. */
const NEEDS_SURVEY = Number.NEGATIVE_INFINITY;

/** Reads an application's events by the likeliest name that each has. An anonymous one is not credited to its address. */
function eventDecoder(settings: ClickSettings): RecordDecoder<Click> {
  const { visitor, page, time, zone, keepQuery, details, fields } = settings;
  const given = (names: readonly (string | number)[]): make.Origin[] => names.map((name) => ({ names: [name] }));
  const times = make.timeField(time ? given(time) : [{ names: EVENT_TIMES }], [], zone, settings);
  const visitors = (visitor ? given(visitor) : [{ names: PEOPLE }]).map((origin) => ({
    field: make.idField(origin, false),
  }));
  const [firstVisitor] = visitors;
  const marks = [EXPORT_MARKS, REQUEST_MARKS].map((names) =>
    string()
      .from(...names)
      .optional(),
  );
  const check = (value: unknown, id: unknown, exportMark: unknown, requestMark: unknown): unknown => {
    const isPlain =
      exportMark === undefined && (requestMark === undefined || (!visitor && id !== undefined && id !== '-'));
    return isPlain && value !== undefined ? value : NEEDS_SURVEY;
  };
  const pages = make.pageField({ names: page === undefined ? EVENT_PAGES : [page] }, normalisePage, keepQuery);
  const joined = {
    visitor: make.allOf(visitors),
    page: { field: pages.optional() },
    time: times.combine
      ? times
      : { field: times.field.optional(), parts: [firstVisitor.field, ...marks], combine: check },
    ...Object.fromEntries(details.map((it) => [it, { field: make.valueField({ names: NAMES[it].flat() }) }])),
    ...Object.fromEntries(
      Object.entries(fields).map(([name, it]) => [name, { field: make.textField({ names: [it] }) }]),
    ),
  };
  return newJsonReader<Click>(make.shapeFields(joined)).createDecoder('message');
}

interface Reading {
  readonly decoder: RecordDecoder<Click>;
  /** Whether a whole record from it can be believed without a look at the message's other fields. */
  readonly isCertain: boolean;
  readonly isWhole: boolean;
  readonly isProgramLog: boolean;
}

/** Reads messages, each of which may be an event, a server's JSON or a line of an access log. */
export class ClickMessages<T> implements RecordDecoder<T> {
  readonly #settings: ClickSettings;
  readonly #events: RecordDecoder<Click>;
  readonly #readings = new Map<string, Reading>();
  #last: Reading | undefined;

  constructor(settings: ClickSettings) {
    this.#settings = settings;
    this.#events = eventDecoder(settings);
  }

  decode(bytes: Buffer, start: number, end: number): T {
    const isJson =
      bytes[start] === OPEN_BRACE || bytes[skipSpace(bytes, skipByteOrderMark(bytes, start, end), end)] === OPEN_BRACE;
    let fault: unknown;
    if (isJson && typeof this.#settings.format !== 'object') {
      try {
        const click = this.#events.decode(bytes, start, end);
        if (click.time !== NEEDS_SURVEY) return click as T;
      } catch (error) {
        fault = error;
      }
    }
    return (this.#tryLast(bytes, start, end) ?? this.#survey(bytes.subarray(start, end), fault)) as T;
  }

  #tryLast(bytes: Buffer, start: number, end: number): Click | undefined {
    try {
      const click = this.#last?.decoder.decode(bytes, start, end);
      return click?.visitor !== undefined && click.page !== undefined ? click : undefined;
    } catch {
      // The message is of another kind, or the survey meets the same fault.
      return undefined;
    }
  }

  #survey(message: Buffer, fault: unknown): Click {
    const { format } = this.#settings;
    const candidates = typeof format === 'object' ? [recogniseLog(message, format)] : candidatesOf(message);
    let best: Reading | undefined;
    for (const candidate of candidates) {
      try {
        const reading = candidate && this.#readingOf(candidate, message);
        if (reading?.isWhole || !best) best = reading;
        if (reading?.isWhole) break;
      } catch (error) {
        if (!isUnrecognised(error)) throw error;
        fault ??= error;
      }
    }
    if (best?.isCertain) this.#last = best;
    const isOther = (): boolean =>
      best?.isProgramLog === true ||
      isErrorLine(message, 0, message.length) ||
      message.toString('latin1', 0, 1) === '#' ||
      (describeUnread(message) !== undefined && !mentionsRequest(message, 0, message.length));
    if (!best?.isWhole && isOther()) throw malformed(NOT_A_REQUEST);
    if (best) return best.decoder.decode(message, 0, message.length);
    throw (
      fault ??
      malformed(
        `It is neither JSON nor a line of a known log. For another log, pass ${this.#settings.nameOf('logFormat')}.`,
      )
    );
  }

  /** Messages with the same fields filled are read alike, whatever came before them. */
  #readingOf(candidate: Candidate, message: Buffer): Reading | undefined {
    if (candidate.kind === 'table' || (candidate.kind === 'log' && candidate.lines.length === 0)) return undefined;
    let survey: () => Survey;
    let traits: unknown;
    if (candidate.kind === 'log') {
      const found = surveyLog(candidate.layout, candidate.lines);
      traits = [candidate.layout, Object.values(found.known).map((column) => column?.name)];
      survey = () => found;
    } else {
      const isWrapped = candidate.kind === 'wrapped JSON';
      const leaves = flatten(isWrapped ? candidate.lines[0] : message);
      if (!leaves) return undefined;
      traits = [
        isWrapped && candidate.wrappers,
        leaves.map(({ name, text }) => (text === '' || text === '-' ? [name] : name)),
      ];
      survey = () =>
        isWrapped
          ? surveyWrappedJson(candidate.wrappers, candidate.lines, newJsonReader)
          : surveyJson(message, newJsonReader);
    }
    const key = JSON.stringify(traits);
    const reading = this.#readings.get(key) ?? this.#plan(survey());
    if (this.#readings.size === MAX_PLANS) this.#readings.clear();
    this.#readings.set(key, reading);
    return reading;
  }

  #plan(survey: Survey): Reading {
    const plan = new ClickPlan(survey, this.#settings, { kind: 'message', varied: new Set() });
    const { fields, picker, sources, isProgramLog } = plan;
    return {
      decoder: (survey.createDecoder as NonNullable<Survey['createDecoder']>)<Click>(fields),
      isCertain: picker.producer !== undefined || picker.isServerLog,
      isWhole: sources.page !== undefined,
      isProgramLog,
    };
  }
}
