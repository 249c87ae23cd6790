import { isbot } from 'isbot';
import { isStaticFile } from './pages.js';
import { remember } from './remember.js';
import type { View } from './view.js';

/** The counter of each kind of request that is not a page which a person got. */
export const KIND_METRICS = {
  static: 'requestsForStaticFiles',
  error: 'requestsWithErrors',
  redirect: 'requestsRedirected',
  bot: 'requestsByBots',
  other: 'requestsOfOtherKinds',
} as const;

export type NotAPage = keyof typeof KIND_METRICS;

/** Enough to tell any real one, and a bound on the time that the patterns take. */
export const LONGEST_USER_AGENT = 512;

/** The HTTP clients of Android and iOS apps, whose users are people. */
const APP_CLIENT = /^(?:okhttp|Dalvik)\/|^[\w%.-]+\/\S+ CFNetwork\/\S+ Darwin\/\S+$/;

export const isBot = remember((agent) => !APP_CLIENT.test(agent) && isbot(agent.slice(0, LONGEST_USER_AGENT)));

const kindOfStatus = remember((status): NotAPage | 'page' => {
  const code = Number(status);
  // A 304 tells the browser to show its own copy of the page.
  if ((code >= 200 && code < 300) || code === 304 || Number.isNaN(code)) return 'page';
  return code >= 300 && code < 400 ? 'redirect' : code >= 100 && code < 200 ? 'other' : 'error';
});

/** A request that is of several kinds counts as the first: static file, error, redirect, bot, other. */
export function kindOf({ page, status, userAgent, method }: View): NotAPage | 'page' {
  if (page !== undefined && isStaticFile(page)) return 'static';
  const kind = status === undefined || status === '200' ? 'page' : kindOfStatus(status);
  if (kind === 'error' || kind === 'redirect') return kind;
  if (userAgent !== undefined && isBot(userAgent)) return 'bot';
  return method === undefined || method === 'GET' || method === 'POST' ? kind : 'other';
}
