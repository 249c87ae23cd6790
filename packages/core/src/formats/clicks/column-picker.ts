import { show } from '../../base/errors.js';
import { ambiguous } from '../errors.js';
import { type Producer, producerOf } from './producers.js';
import {
  DEVICE_IDS,
  EVENT_PAGES,
  HOSTS,
  NAMES,
  type NameGroups,
  PEOPLE,
  type Role,
  SESSIONS,
  UNLIKELY_NAMES,
} from './roles.js';
import type { ClickSettings } from './settings.js';
import { type Column, findColumn, type Survey } from './survey.js';
import * as forms from './values.js';

/** Fewer records than these do not show that a column is constant. */
const RECORDS_TO_JUDGE = 4;
/** In a file that is still being written, an id may be empty in this many records and still be the visitor. */
const RECORDS_TO_GIVE_UP = 20;
/** An id that covers this share of the records covers all but the broken ones. */
const FULL_COVERAGE = 0.98;

/** The form that a role's values must have, where the name alone leaves doubt. */
const FORMS: Readonly<Partial<Record<Role, forms.ValueTest>>> = {
  address: forms.isAddress,
  forwarded: forms.isAddress,
  status: forms.isStatus,
  method: forms.isMethod,
  site: forms.isHostName,
};

/** The roles that a column with a name of the owner's choosing can be told to have. */
const TELLING_FORMS: Readonly<Partial<Record<Role, forms.ValueTest>>> = {
  address: forms.isAddress,
  userAgent: forms.isUserAgent,
  method: forms.isMethod,
};

const ADDRESS_NAMES = NAMES.address.slice(0, 1);

const withoutQuery = (page: string): string => page.replace(/[?#].*/s, '');
const hasSeveralPages = ({ filled }: Column): boolean =>
  filled.some((page) => withoutQuery(page) !== withoutQuery(filled[0]));

/** What is known about a sample besides its content. */
export interface Circumstances {
  /** `growing`: the file may still be written, so a short sample proves little. `message`: one record stands alone. */
  readonly kind: 'whole' | 'growing' | 'message';
  /** The names of the ids that were not constant in earlier files, so that all files use the same one. */
  readonly varied: Set<string>;
}

/** Decides which column has which role, by the columns' names and by their values. */
export class ColumnPicker {
  readonly producer: Producer | undefined;
  /** What the user should hear about the choices. */
  readonly notes: string[] = [];
  readonly #survey: Survey;
  readonly #settings: ClickSettings;
  readonly #circumstances: Circumstances;
  readonly #picks = new Map<Role, Column | undefined>();

  constructor(survey: Survey, settings: ClickSettings, circumstances: Circumstances) {
    this.#survey = survey;
    this.#settings = settings;
    this.#circumstances = circumstances;
    this.producer = survey.kind === 'log' ? undefined : producerOf(survey.columns);
  }

  /** Whether the records are a server's requests, and not an application's events. */
  get isServerLog(): boolean {
    const hasClient = (): boolean => this.#clientColumns().length > 0;
    return this.#survey.kind === 'log' || (this.pick('status') !== undefined && hasClient());
  }

  pick(role: Role): Column | undefined {
    if (!this.#picks.has(role)) this.#picks.set(role, this.#choose(role));
    return this.#picks.get(role);
  }

  /** The columns that complete a time: its time of day, and its offset from UTC. */
  partsOfTime(time: Column): Column[] {
    const { columns, kind } = this.#survey;
    if (kind === 'log') return [];
    const after = (column: Column): Column | undefined => columns[columns.indexOf(column) + 1];
    const clocks = time.holds(forms.isDateOnly) ? columns.filter((column) => column.holds(forms.isClock)) : [];
    const clock =
      clocks.find((column) => column.rankIn(NAMES.time) >= 0) ??
      clocks.find((column) => !/dur|taken|spent|length/i.test(column.name));
    const next = kind === 'table' ? after(clock ?? time) : undefined;
    const isOffsetMissing = (clock ?? time).holds(
      (text) => /\d:\d\d(?::\d\d[\d.]*)?$/.test(text) && !/[+-]\d\d:\d\d$/.test(text),
    );
    return [clock, isOffsetMissing && next?.holds(forms.isOffset) ? next : undefined].filter((it) => it !== undefined);
  }

  #choose(role: Role): Column | undefined {
    const { known, columns, kind } = this.#survey;
    if (kind === 'log') return role === 'visitor' ? known.address : known[role];
    const named = (this.producer?.roles[role] ?? []).flatMap((name) => findColumn(columns, name) ?? []);
    const documented = named.find((column) => column.coverage > (role === 'visitor' ? 0.5 : 0));
    if (documented) return documented;
    if (role === 'visitor') return this.#chooseVisitor();
    if (role === 'page') return this.#choosePage();
    if (role === 'time') return this.#chooseTime();

    const form = FORMS[role];
    const candidates = this.#named(NAMES[role], true);
    const fitting = candidates.filter((column) => column.coverage > 0 && (!form || column.holds(form)));
    const others = fitting.length > 0 && role !== 'address' ? [] : this.#byForm(role, TELLING_FORMS[role]);
    if (role === 'address')
      return [...fitting, ...others].find((column) => column.distinct > 1) ?? fitting[0] ?? others[0];
    if (role === 'status' && fitting.length === 0) return this.#statusAfterRequest();
    // A header that the first requests lack may come later.
    return fitting[0] ?? others[0] ?? [...named, ...candidates].find((column) => column.coverage === 0);
  }

  /** The columns with one of the names, likeliest first. With `isNested`, the last part of a dotted path counts too. */
  #named(groups: NameGroups, isNested: boolean): Column[] {
    const isExact = (column: Column): boolean => groups.some((group) => group.includes(column.name));
    const ranked = this.#survey.columns.flatMap((column) => {
      const own = column.rankIn(groups);
      const nested = isNested && !/^resp(onse)?_?headers/i.test(column.name) ? column.nestedRankIn(groups) : -1;
      const rank = own >= 0 ? own : nested >= 0 ? groups.length + nested : -1;
      return rank < 0 ? [] : [{ column, rank: 2 * rank + (isExact(column) ? 0 : 1) }];
    });
    return ranked.sort((a, b) => a.rank - b.rank).map(({ column }) => column);
  }

  #byForm(role: Role, form: forms.ValueTest | undefined): Column[] {
    return this.#survey.columns.filter((column) => {
      if (!form || column.coverage < 0.5 || UNLIKELY_NAMES[role]?.test(column.keys[0])) return false;
      const isForwarded = column.rankIn(NAMES.forwarded) >= 0 || column.nestedRankIn(NAMES.forwarded) >= 0;
      return !isForwarded && column.holds(form);
    });
  }

  /** In a log that was split into a spreadsheet, the status follows the request, whatever its column is called. */
  #statusAfterRequest(): Column | undefined {
    const { columns } = this.#survey;
    const request = columns.findLastIndex((column) =>
      column.holds((it) => forms.isRequestLine(it) || /^HTTP\/\d/.test(it)),
    );
    return request >= 0 && columns[request + 1]?.holds(forms.isStatus) ? columns[request + 1] : undefined;
  }

  /** What may stand for the client, likeliest first. A name that promises an address may hold a host name or a hash. */
  #clientColumns(): Column[] {
    const named = [...this.#named(ADDRESS_NAMES, false), ...this.#named(HOSTS, false)];
    const columns = [this.pick('address') ?? this.pick('forwarded') ?? [], named].flat();
    return columns.filter(
      (column) => column.coverage > 0 && (column.rankIn(HOSTS) < 0 || this.#circumstances.kind !== 'message'),
    );
  }

  #chooseVisitor(): Column | undefined {
    const people = this.#named(PEOPLE, false);
    const { kind } = this.#circumstances;
    // An event of someone who is not signed in must not be credited to an address, nor decide so for the rest.
    const isTooLittle = kind === 'message' || (kind === 'growing' && people[0]?.values.length < RECORDS_TO_GIVE_UP);
    if (isTooLittle && !this.isServerLog) return people.find(({ coverage }) => coverage > 0) ?? people[0];
    const ids = [...people, ...this.#named(SESSIONS, false)];
    const client = this.pick('address') ?? this.pick('forwarded');
    const candidates = [...ids.filter(({ coverage }) => coverage > 0), ...this.#clientColumns()];
    for (const column of candidates) if (column.distinct > 1) this.#circumstances.varied.add(column.name);
    const chosen = candidates.find((column, i) => !this.#isOutdone(column, candidates.slice(i + 1), client));
    if (chosen && ids.includes(chosen)) this.#refuseRivals('visitor', chosen, PEOPLE);
    return chosen ?? (ids.length > 0 && client === undefined ? ids[0] : client);
  }

  #isOutdone(column: Column, rivals: readonly Column[], client: Column | undefined): boolean {
    if (column === client && this.pick('forwarded')?.coverage) return false;
    const isSparse = column.coverage < FULL_COVERAGE;
    if (isSparse && rivals.some((it) => it.rankIn(DEVICE_IDS) >= 0 && it.coverage >= FULL_COVERAGE && it.distinct > 1))
      return true;
    // A server knows a user only on the few pages behind its own log-in.
    if (column.coverage < 0.5 && client !== undefined && rivals.includes(client) && this.isServerLog) return true;
    if (this.#circumstances.varied.has(column.name)) return false;
    const isPlaceholder = column.holds(forms.isPlaceholder);
    if (!isPlaceholder && column.filled.length < RECORDS_TO_JUDGE) return false;
    const better = rivals.find(
      (it) => it.distinct > (isPlaceholder ? 1 : 2) && !(column === client && it.holds(forms.isHostName)),
    );
    if (!better) return false;
    this.notes.push(
      `${show(column.name)} is ${show(column.filled[0])} in all of its first records, so it is not taken for the visitor. ` +
        `If it is the visitor, name it with ${this.#settings.nameOf('visitor')}.`,
    );
    return true;
  }

  #choosePage(): Column | undefined {
    const all = this.#named(NAMES.page, true).filter((column) => !column.holds(forms.isLogFile));
    const isPlausible = (column: Column): boolean =>
      column.holds(forms.isPage) || (column.coverage > 0 && column.rankIn(EVENT_PAGES) >= 0);
    const named = all.filter(isPlausible);
    const chosen = named.find(hasSeveralPages) ?? named[0];
    const isConstant = named[0]?.filled.length >= RECORDS_TO_JUDGE && !hasSeveralPages(named[0]);
    const likeliest = isConstant ? chosen : named[0];
    if (likeliest) this.#refuseRivals('page', likeliest, [[likeliest.name]]);
    const byForm = (): Column[] =>
      this.#byForm('page', forms.isPage).filter((column) => !column.holds(forms.isLogFile));
    const isPath = (column: Column): boolean => !column.holds(forms.isUrl);
    return likeliest ?? byForm().find(isPath) ?? byForm()[0] ?? all.find((column) => column.coverage === 0);
  }

  #chooseTime(): Column | undefined {
    const named = this.#named(NAMES.time, true).filter((column) => column.coverage > 0);
    const valid = named.filter((column) => column.holds(forms.isTime));
    const isWhole = (column: Column): boolean => !column.holds(forms.isDateOnly) || this.partsOfTime(column).length > 0;
    const chosen = valid.find(isWhole) ?? valid[0];
    if (chosen) {
      this.#refuseRivals('time', chosen, NAMES.time);
      return chosen;
    }
    // A bare number is a time only if its name says so, since an id may be just as large.
    const others = this.#byForm('time', forms.isTime).filter(
      (column) => /time|date|epoch|ts$|at$/.test(column.keys[0]) || !column.holds((text) => /^[\d.,]+$/.test(text)),
    );
    return others.find(isWhole) ?? others[0] ?? named.find((column) => column.rankIn(NAMES.time) >= 0);
  }

  /** Refuses to choose between equally likely columns that both have values, and different ones. */
  #refuseRivals(role: 'visitor' | 'page' | 'time', chosen: Column, groups: NameGroups): void {
    const rank = chosen.rankIn(groups);
    const isLooseSpelling = (column: Column): boolean =>
      column.name !== chosen.name && column.keys[0] === chosen.keys[0] && groups[rank].includes(chosen.name);
    const differs = (column: Column): boolean =>
      column.values.some((value, row) => value !== '' && chosen.values[row] !== '' && value !== chosen.values[row]);
    const isWorse = (column: Column): boolean =>
      column.coverage === 0 ||
      (role === 'time' ? !column.holds(forms.isTime) : column.distinct === 1 && chosen.distinct > 2);
    const rival = this.#survey.columns.find(
      (column) =>
        rank >= 0 && column.rankIn(groups) === rank && !isLooseSpelling(column) && differs(column) && !isWorse(column),
    );
    if (!rival) return;
    const label = ({ name, source }: Column): string =>
      show(name) + (typeof source === 'number' ? ` (column ${source})` : '');
    throw ambiguous(
      `Both ${label(chosen)} and ${label(rival)} could be the field "${role}". Name it with ${this.#settings.nameOf(role)}.`,
    );
  }
}
