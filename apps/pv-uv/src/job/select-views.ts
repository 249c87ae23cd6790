import { type Counter, RichFilterFunction, type RuntimeContext } from '@millrace/core';
import { compileWhere, type Test } from './conditions.js';
import type { JobSettings } from './job-settings.js';
import { isTooLong } from './pages.js';
import { KIND_METRICS, kindOf, type NotAPage } from './request-kinds.js';
import type { View } from './view.js';

/** Keeps the views that `--where` and `--count` ask for, and counts those among them that a person should hear of. */
export class SelectViews extends RichFilterFunction<View> {
  readonly #matches: Test;
  readonly #countsOnlyPages: boolean;
  #kinds!: Record<NotAPage, Counter>;
  #requests!: Counter;
  #anonymous!: Counter;
  #tooLong!: Counter;
  #hasWarnedOfNumbers = false;

  constructor({ fields, count, windows }: JobSettings) {
    super();
    this.#matches = compileWhere(fields, windows.zone.id, () => this.#noteNoNumber());
    this.#countsOnlyPages = count === 'pages';
  }

  override open({ metrics }: RuntimeContext): void {
    const counters = Object.entries(KIND_METRICS).map(([kind, name]) => [kind, metrics.counter(name)]);
    this.#kinds = Object.fromEntries(counters);
    this.#requests = metrics.counter('requestsWithStatus');
    this.#anonymous = metrics.counter('viewsWithoutVisitor');
    this.#tooLong = metrics.counter('pagesTooLong');
  }

  filter(view: View): boolean {
    if (!this.#matches(view)) return false;
    if ((view.status !== undefined || this.#countsOnlyPages) && !this.#keepsRequest(view)) return false;
    if (view.visitor === undefined) this.#anonymous.inc();
    if (view.page !== undefined && isTooLong(view.page)) this.#tooLong.inc();
    return true;
  }

  #keepsRequest(view: View): boolean {
    if (view.status !== undefined) this.#requests.inc();
    const kind = kindOf(view);
    if (kind === 'page') return true;
    this.#kinds[kind].inc();
    return !this.#countsOnlyPages;
  }

  #noteNoNumber(): void {
    const { metrics, logger, subtaskIndex } = this.getRuntimeContext();
    metrics.counter('valuesNotNumbers').inc();
    if (this.#hasWarnedOfNumbers || subtaskIndex > 0) return;
    this.#hasWarnedOfNumbers = true;
    logger.warn(
      '--where compares a field that is not a number in some records, which are left out. Use ~ or != for text.',
    );
  }
}
