import type { ClickDetail } from '@millrace/core';
import { isTooLong, OTHER_PAGE } from './pages.js';
import { remember } from './remember.js';
import { isBot, LONGEST_USER_AGENT } from './request-kinds.js';
import type { View } from './view.js';

const NONE = '(none)';
const UNKNOWN = '(unknown)';
const BOT = '(bot)';

/** The detail that each built-in breakdown is made from. */
const DETAILS = new Map<string, ClickDetail>([
  ['referrer', 'referrer'],
  ['browser', 'userAgent'],
  ['system', 'userAgent'],
  ['device', 'userAgent'],
]);

export const detailOf = (by: string): ClickDetail | undefined => DETAILS.get(by);

/** The site that a `Referer` header names, without `www.`. A bare host name, as some exports have, is taken too. */
export function referringSite(referrer: string): string {
  const host = /^(?:[a-z][\w+.-]*:\/\/(?:[^/?#@]*@)?|(?=[\w-]+(?:\.[\w-]+)+(?:[/?#]|$)))(\[[^\]]*\]|[^/?#:]+)/i.exec(
    referrer,
  )?.[1];
  return host ? host.toLowerCase().replace(/^www\./, '') : UNKNOWN;
}

async function agentReader(by: string): Promise<(agent: string) => string> {
  const { default: Bowser } = await import('bowser');
  return remember((agent) => {
    if (isBot(agent)) return BOT;
    const parser = Bowser.getParser(agent.slice(0, LONGEST_USER_AGENT), true);
    if (by === 'browser') return parser.getBrowserName() || UNKNOWN;
    return (by === 'system' ? parser.getOSName() : parser.getPlatformType()) || UNKNOWN;
  });
}

const asKey = (value: string): string => (isTooLong(value) ? OTHER_PAGE : value.toWellFormed());

/**
 * What a view counts under in the breakdown `by`. `name` is the view's field for the input's own field of that name,
 * which some exports have for the browser and the like.
 */
export async function keySelector(by: string, name: string): Promise<(view: View) => string> {
  const ownValue = (view: View, missing: string): string => {
    const value = view[name] as string | undefined;
    return value === undefined || value === '' || value === '-' ? missing : asKey(value);
  };
  const detail = detailOf(by);
  if (detail === undefined) return (view) => ownValue(view, NONE);
  if (detail === 'referrer') {
    const siteOf = remember((referrer) => asKey(referringSite(referrer)));
    return ({ referrer }) => (referrer === undefined ? '(direct)' : siteOf(referrer));
  }
  const read = await agentReader(by);
  return (view) =>
    view.userAgent === undefined || view.userAgent === '' ? ownValue(view, UNKNOWN) : read(view.userAgent);
}
