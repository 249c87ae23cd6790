import type { WindowTotals } from '../api.js';
import { type Choice, isRange } from './choice.js';
import { byId } from './dom.js';
import { DAY_MS, lastDateOf } from './format.js';

const daysBefore = (date: string, days: number): string =>
  new Date(Date.parse(date) - days * DAY_MS).toISOString().slice(0, 10);

/** The choice of a date range. */
export class RangeForm {
  readonly #form = byId<HTMLFormElement>('range');
  readonly #from = byId<HTMLInputElement>('from');
  readonly #to = byId<HTMLInputElement>('to');
  /** The presets count back from the last day that has views, so that they also suit an old log. */
  #lastDate = new Date().toISOString().slice(0, 10);

  constructor(choose: (change: Partial<Choice>) => void) {
    byId('range-toggle').addEventListener('click', () => {
      this.#setOpen(this.#form.hidden === true);
      this.#to.value ||= this.#lastDate;
      this.#from.value ||= daysBefore(this.#lastDate, 6);
    });
    this.#form.addEventListener('submit', (event) => {
      event.preventDefault();
      const [from, to] = [this.#from.value, this.#to.value].sort();
      choose({ window: '', from, to });
    });
    for (const button of this.#form.querySelectorAll<HTMLElement>('[data-days]')) {
      button.addEventListener('click', () => {
        const days = Number(button.dataset.days);
        this.#from.value = Number.isNaN(days) ? '' : daysBefore(this.#lastDate, days - 1);
        this.#to.value = this.#lastDate;
        choose({ window: '', from: this.#from.value, to: this.#to.value });
      });
    }
  }

  /** For a choice that comes from the URL. */
  fill(choice: Choice): void {
    this.#setOpen(isRange(choice));
    this.#from.value = choice.from;
    this.#to.value = choice.to;
  }

  setNewest(newest: WindowTotals | undefined): void {
    if (newest) this.#lastDate = lastDateOf(newest);
  }

  #setOpen(isOpen: boolean): void {
    this.#form.hidden = !isOpen;
    byId('range-toggle').ariaExpanded = String(isOpen);
  }
}
