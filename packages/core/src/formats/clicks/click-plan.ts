import { show } from '../../base/errors.js';
import { ambiguous } from '../errors.js';
import { NOT_A_REQUEST } from '../log/other-lines.js';
import type { FieldName } from '../shape/field.js';
import { NO_VALUE, string } from '../shape/kinds.js';
import { FieldNames } from '../shape/names.js';
import { bareAddress } from './addresses.js';
import * as make from './click-fields.js';
import { type Circumstances, ColumnPicker } from './column-picker.js';
import { normalisePage, pathOfUrl, siteOf, targetOfRequest } from './page-key.js';
import { isVisitsLog } from './producers.js';
import { type ClickDetail, EVENT_PAGES, keyOf, NAMES, type NameGroups, PEOPLE, type Role, SESSIONS } from './roles.js';
import type { ClickSettings } from './settings.js';
import { type Column, type Fields, findColumn, type Survey } from './survey.js';
import { elementReader } from './survey-json.js';
import { isAddress, isRequestLine, isUrl } from './values.js';

const SERVER_DETAILS: readonly ClickDetail[] = ['status', 'method', 'userAgent'];

/** What a user may call a column whose name in the input is another. */
const ROLES_BY_NAME = new Map<string, Role>(
  Object.entries({
    ...{ ip: 'address', address: 'address', client: 'address', forwardedfor: 'forwarded' },
    ...{ page: 'page', path: 'page', url: 'page', status: 'status', method: 'method', site: 'site', host: 'site' },
    ...{ referrer: 'referrer', referer: 'referrer', useragent: 'userAgent', agent: 'userAgent' },
  } as const),
);

/** A field of the record, and what a report calls its source. It has none if the sample lacks the field. */
interface Reading extends make.Joined {
  readonly source: string | undefined;
}

/** How to read clicks from one input. */
export class ClickPlan {
  /** For each field of the record, where the input has it. */
  readonly sources: Readonly<Record<string, string | undefined>>;
  readonly fields: Fields;
  /** Plans with the same key read the same values in the same way. */
  readonly key: string;
  readonly picker: ColumnPicker;
  readonly #survey: Survey;
  readonly #settings: ClickSettings;
  /** The names under which a visitor is looked for if the sample has none. */
  readonly #laterVisitors: NameGroups;
  readonly #choices: unknown[] = [];

  /** Throws if the input has no time, or leaves a choice open. */
  constructor(survey: Survey, settings: ClickSettings, circumstances: Circumstances) {
    this.#survey = survey;
    this.#settings = settings;
    this.#laterVisitors = circumstances.kind === 'message' ? PEOPLE : [...PEOPLE, ...SESSIONS, NAMES.address[0]];
    this.picker = new ColumnPicker(survey, settings, circumstances);
    if (settings.time === undefined && isVisitsLog(survey.columns)) {
      throw ambiguous(
        "It is Matomo's visits log, which has one row for each visit and not for each view. Count the server's own " +
          `log, or count visits by passing ${settings.nameOf('time')} lastActionTimestamp.`,
      );
    }
    const time = this.#time();
    const details = new Set([...(this.picker.isServerLog ? SERVER_DETAILS : []), ...settings.details]);
    const readings: Record<string, Reading> = {
      visitor: this.#visitor(),
      page: this.#page(
        settings.page === undefined ? this.picker.pick('page') : this.#find(settings.page),
        settings.page,
      ),
      time,
      ...Object.fromEntries(Array.from(details, (detail) => [detail, this.#detail(detail)])),
      ...Object.fromEntries(Object.entries(settings.fields).map(([name, field]) => [name, this.#extra(field)])),
    };
    this.sources = Object.fromEntries(Object.entries(readings).map(([name, { source }]) => [name, source]));
    this.fields = make.shapeFields(readings);
    const specs = Object.entries(this.fields).map(([name, { spec }]) => [name, spec.kind, spec.names, spec.absence]);
    this.key = JSON.stringify([specs, this.sources, this.#choices]);
  }

  /** Whether the records are a program's own messages, such as a server prints when it starts. */
  get isProgramLog(): boolean {
    const has = (name: string): boolean => findColumn(this.#survey.columns, name) !== undefined;
    const { visitor, page } = this.sources;
    return this.#survey.kind === 'JSON' && (visitor ?? page) === undefined && has('level') && has('msg');
  }

  #roleOf(name: FieldName): Role | undefined {
    return typeof name === 'string' ? ROLES_BY_NAME.get(keyOf(name)) : undefined;
  }

  #find(name: FieldName): Column | undefined {
    const role = this.#roleOf(name);
    return findColumn(this.#survey.columns, name) ?? (role && this.picker.pick(role));
  }

  /** A JSON field that the sample lacks may come later, so it is still looked for under the names `otherwise`. */
  #origin(column: Column | undefined, otherwise: make.Origin['names']): make.Origin {
    if (column) return { names: [column.source], extract: column.extract };
    return { names: this.#survey.kind === 'JSON' ? otherwise : ['(none)'] };
  }

  /** Records of one JSON file may spell a name in several equally likely ways, each in its own records. */
  #originAmong(column: Column | undefined, groups: NameGroups, otherwise = groups): make.Origin {
    const rank = this.#survey.kind === 'JSON' && column && !column.extract ? column.rankIn(groups) : -1;
    if (!column || rank < 0) return this.#origin(column, otherwise);
    const isApart = (name: string): boolean => {
      const other = findColumn(this.#survey.columns, name);
      return (
        !other ||
        (other !== column && other.coverage > 0 && other.values.every((it, row) => !it || !column.values[row]))
      );
    };
    const likelier = groups
      .slice(0, rank)
      .map((group) => group.filter((name) => !findColumn(this.#survey.columns, name)));
    const isUsual = groups === PEOPLE || groups === EVENT_PAGES;
    return {
      names: [...(isUsual ? likelier : []), [column.name, ...groups[rank].filter(isApart)]].filter(
        (it) => it.length > 0,
      ),
    };
  }

  /** For a header that a known producer leaves out when it is empty. */
  #originOfRole(role: 'forwarded' | ClickDetail): make.Origin {
    const column = this.picker.pick(role);
    const { producer } = this.picker;
    const documented = producer?.roles[role]?.slice(0, 1);
    const origin = this.#origin(column, documented ?? NAMES[role].flat());
    return !column && producer?.hasArrayHeaders ? { ...origin, extract: elementReader(undefined) } : origin;
  }

  #hasStandIns(column: Column | undefined): boolean {
    return this.#survey.kind === 'JSON' && (column?.values.some((it) => it !== '' && NO_VALUE.has(it)) ?? false);
  }

  #visitor(): Reading {
    const { visitor: names } = this.#settings;
    if (!names) return this.#visitorFrom(this.picker.pick('visitor'), undefined);
    const readings = names.map((name) => this.#visitorFrom(this.#find(name), name));
    const sources = readings.map(({ source }) => source);
    return { ...make.allOf(readings), source: sources.includes(undefined) ? undefined : sources.join(' + ') };
  }

  #visitorFrom(column: Column | undefined, given: FieldName | undefined): Reading {
    const { proxies } = this.#settings;
    const { picker } = this;
    const isPeer = column !== undefined && (column === this.#survey.known.address || column.holds(isAddress));
    if (!column || !isPeer) {
      const origin =
        given === undefined ? this.#originAmong(column, PEOPLE, this.#laterVisitors) : this.#origin(column, [given]);
      return { field: make.idField(origin, this.#hasStandIns(column)), source: column?.name };
    }
    const field = make.idField(this.#origin(column, []), this.#survey.kind === 'JSON');
    const forwarded = column === picker.pick('address') ? picker.pick('forwarded') : undefined;
    if (!forwarded && !(this.#survey.kind === 'JSON' && column === picker.pick('address'))) {
      return { field, combine: (peer: string | undefined) => proxies.clientOf(peer, undefined), source: column.name };
    }
    const isUsed = forwarded !== undefined && this.#checkProxies(column, forwarded);
    return {
      field,
      parts: [make.valueField(this.#originOfRole('forwarded'))],
      combine: (peer: string | undefined, header: string | undefined) => proxies.clientOf(peer, header),
      source: !isUsed ? column.name : column.coverage > 0 ? `${forwarded.name} or ${column.name}` : forwarded.name,
    };
  }

  /** Says whether forwarded addresses count in the sample, and warns if most requests come through an untrusted proxy. */
  #checkProxies(peers: Column, forwarded: Column): boolean {
    const { proxies, nameOf } = this.#settings;
    const rows = [...forwarded.values.keys()].filter((row) => isAddress(forwarded.values[row]));
    const peerOf = (row: number): string => bareAddress(peers.values[row]);
    const isIgnored = (row: number): boolean =>
      isAddress(peerOf(row)) && !proxies.includes(peerOf(row)) && !forwarded.values[row].includes(peerOf(row));
    const ignored = rows.filter(isIgnored);
    if (ignored.length * 2 > peers.values.length && ignored.length > 1) {
      const peer = peerOf(ignored[0]);
      this.picker.notes.push(
        `Most requests come through a proxy that is not trusted, such as ${peer}, so the visitors are that proxy's ` +
          `addresses. To count the addresses in ${show(forwarded.name)}, pass ${nameOf('trustProxy')} with the proxy's ranges, or with "all".`,
      );
    }
    return ignored.length < rows.length;
  }

  #page(column: Column | undefined, given: FieldName | undefined): Reading {
    const { keepQuery } = this.#settings;
    const { producer } = this.picker;
    const isLog = this.#survey.kind === 'log';
    const isRequest = !isLog && column?.holds(isRequestLine) === true;
    const keepsOrigin = isLog || !column || given !== undefined || (column.rankIn(EVENT_PAGES) >= 0 && !isRequest);
    const hasStandIns = !isLog && column !== undefined && this.picker.isServerLog;
    this.#choices.push(isRequest, keepsOrigin, hasStandIns);
    const rewrite = (text: string): string => {
      const target = isRequest ? targetOfRequest(text) : hasStandIns && text === '-' ? '' : text;
      return normalisePage(keepsOrigin ? target : pathOfUrl(target));
    };
    const origin = given === undefined ? this.#originAmong(column, EVENT_PAGES) : this.#origin(column, [given]);
    const page = make.pageField(origin, rewrite, keepQuery);
    const field = producer?.isServer && given === undefined ? make.required(page, NOT_A_REQUEST) : page.optional();
    const query = keepQuery && column && given === undefined ? this.picker.pick('query') : undefined;
    if (!query) return { field, source: column?.name };
    const combine = (path: string | undefined, text: string | undefined): string | undefined =>
      path && text && !path.includes('?') ? `${path}?${text.replace(/^\?/, '')}` : path;
    return { field, parts: [make.valueField(this.#origin(query, []))], combine, source: column?.name };
  }

  #time(): Reading {
    const { time: names, nameOf } = this.#settings;
    const { columns, kind } = this.#survey;
    const found = names ? names.map((name) => findColumn(columns, name)) : [this.picker.pick('time')];
    const missing = found.indexOf(undefined);
    const isEmpty = columns.every((column) => column.values.length === 0);
    const fallback = names ? [names[Math.max(0, missing)]] : NAMES.time;
    const [first = isEmpty ? columns.find((column) => column.rankIn(NAMES.time) >= 0) : undefined] = found;
    if ((names ? missing >= 0 : !first) && !(kind === 'JSON' && isEmpty)) {
      const spec = string()
        .from(...fallback)
        .hint(`Name it with ${nameOf('time')}.`).spec;
      throw new FieldNames('time', spec, true).notFound(columns.map(({ name }) => name));
    }
    const all = !first ? [] : found.length > 1 ? (found as Column[]) : [first, ...this.picker.partsOfTime(first)];
    const origins =
      all.length > 1
        ? all.map((column) => this.#origin(column, []))
        : [names ? this.#origin(first, fallback) : this.#originAmong(first, NAMES.time)];
    // The reader of JSON looks further into the file for the order of a date.
    const samples = kind === 'JSON' && all.length < 2 ? [] : (first?.filled ?? []);
    const zone = this.picker.producer?.isUtc ? 'UTC' : this.#settings.zone;
    this.#choices.push(zone, samples.length > 0 ? samples[0] : undefined);
    const source = all.map(({ name }) => name).join(' + ') || undefined;
    return { ...make.timeField(origins, samples, zone, this.#settings), source };
  }

  #detail(detail: ClickDetail): Reading {
    const column = this.picker.pick(detail);
    const page = this.picker.pick('page');
    if (!column && detail === 'site' && page?.holds(isUrl)) {
      const extract = (text: string): string | undefined => {
        const url = page.extract ? page.extract(text) : text;
        return url !== undefined && isUrl(url) ? siteOf(url) : undefined;
      };
      return { field: make.valueField({ names: [page.source], extract }), source: page.name };
    }
    if (!column && detail === 'method' && page?.holds(isRequestLine)) {
      const extract = (text: string): string | undefined => /^[A-Z]+(?= )/.exec(text)?.[0];
      return { field: make.valueField({ names: [page.source], extract }), source: page.name };
    }
    const origin = this.#originOfRole(detail);
    // A field that was refused for its values must not come back by its name.
    const isRefused = !column && NAMES[detail].flat().some((name) => findColumn(this.#survey.columns, name));
    const field = make.detailField(detail, isRefused ? { names: ['(none)'] } : origin, this.#survey.kind === 'JSON');
    const isLacking =
      this.#survey.kind === 'log' && column?.values.length !== 0 && column?.values.every((it) => it === '');
    return { field, source: isLacking ? undefined : column?.name };
  }

  /** The input's own field of that name or, failing that, whatever has the role that the name stands for. */
  #extra(name: FieldName): Reading {
    const own = findColumn(this.#survey.columns, name);
    const role = this.#roleOf(name);
    const isEmptyColumn = this.#survey.kind === 'log' && own?.coverage === 0 && role === 'site';
    const byRole = role && (!own || isEmptyColumn) ? this.#readingOf(role, name) : undefined;
    if (byRole && (byRole.source !== undefined || isEmptyColumn)) return byRole;
    return { field: make.textField(this.#origin(own, [name])), source: own?.name };
  }

  #readingOf(role: Role, name: FieldName): Reading {
    const column = this.picker.pick(role);
    if (role === 'page') return this.#page(column, undefined);
    return role === 'address' || role === 'forwarded'
      ? this.#visitorFrom(column, name)
      : this.#detail(role as ClickDetail);
  }
}
