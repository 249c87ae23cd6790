import type { JobMetrics } from '@millrace/core';
import type { JobSettings } from '../job/job-settings.js';
import type { Board } from './board.js';
import type { Messages } from './messages.js';
import { counted } from './text.js';

/** Fewer views than these may well all be one visitor's, or each another's. */
const VIEWS_TO_JUDGE = 8;
/** A live run can afford to wait for more. */
const LIVE_VIEWS_TO_JUDGE = 200;
/** In a window with fewer views, it is no surprise that nobody comes twice. */
const VIEWS_FOR_REPEATS = 5;

/** What looks wrong in the totals, with the likely cause and the flag for it. */
function doubtsAbout(board: Board, isServerLog: boolean, minViews: number): Record<string, string | false> {
  const windows = board.windows();
  const pv = windows.reduce((sum, window) => sum + window.pv, 0);
  const uv = windows.reduce((sum, window) => sum + window.uv, 0);
  if (pv < minViews) return {};
  const views = counted(pv, 'view');
  const isBusy = pv >= VIEWS_FOR_REPEATS * windows.length;
  const ofProxy =
    'The server is probably behind a proxy, and logs its address. If the log has X-Forwarded-For, pass --trust-proxy ' +
    "with the proxy's address, or name that field with --visitor. If it has not, --visitor ip,userAgent is the best guess.";
  return {
    none:
      uv === 0 &&
      `There are no visitors in ${views}. The field is probably empty, or has an unusual name. Name it with --visitor.`,
    one:
      uv > 0 &&
      windows.every((window) => window.uv <= 1) &&
      pv >= 2 * windows.length &&
      `There is only one visitor in ${views}. ${isServerLog ? ofProxy : 'The field probably names the site or the server. Name another with --visitor.'}`,
    all:
      isBusy &&
      uv >= 0.99 * pv &&
      `There are as many visitors as views. The field probably names the request or the event, not who made it. Name another with --visitor${isServerLog ? ', such as --visitor ip' : ''}.`,
    pages:
      !board.hasPages &&
      `There are no pages in ${views}, so only the site is counted. The field probably has an unusual name. Name it with --page.`,
  };
}

/** Warns of totals that look wrong, once for each reason. `isOver` says that the job has ended. */
export function doubtTeller(
  { input }: JobSettings,
  board: Board,
  messages: Messages,
): (metrics: JobMetrics, isOver: boolean) => void {
  const told = new Set<string>();
  return (metrics, isOver) => {
    if (input.kind === 'generated') return;
    const doubts = doubtsAbout(
      board,
      metrics.total('requestsWithStatus') > 0,
      isOver ? VIEWS_TO_JUDGE : LIVE_VIEWS_TO_JUDGE,
    );
    for (const [reason, doubt] of Object.entries(doubts)) {
      if (!doubt || told.has(reason)) continue;
      told.add(reason);
      messages.warn(doubt);
    }
  };
}
