import type { Key, KeyId } from '../../keys/key.js';
import type { TimeWindow } from '../../time/window.js';
import { detach } from '../detach.js';

/** The keys that a sender has met in one window. */
export class WindowKeys {
  readonly window: TimeWindow;
  /** V8 finds a string in an object three times as quickly as in a map. */
  readonly #ofText: Record<string, number | undefined> = Object.create(null);
  #ofOthers: Map<KeyId, number> | undefined;

  constructor(window: TimeWindow) {
    this.window = window;
  }

  get(id: KeyId): number | undefined {
    return typeof id === 'string' ? this.#ofText[id] : this.#ofOthers?.get(id);
  }

  set(id: KeyId, number: number): void {
    if (typeof id === 'string') this.#ofText[id] = number;
    else this.#ofOthers = (this.#ofOthers ?? new Map()).set(id, number);
  }
}

/** Numbers each pair of a key and a window from 0, so that a sender spells it out only once. */
export class KeyNumbers {
  /** By number. */
  readonly routes: Key[] = [];
  readonly windows: TimeWindow[] = [];
  readonly #byStart = new Map<number, WindowKeys>();

  get size(): number {
    return this.routes.length;
  }

  of(window: TimeWindow): WindowKeys {
    let keys = this.#byStart.get(window.start);
    if (!keys) {
      keys = new WindowKeys(window);
      this.#byStart.set(window.start, keys);
    }
    return keys;
  }

  add(keys: WindowKeys, id: KeyId, route: Key): number {
    keys.set(id, this.size);
    this.windows.push(keys.window);
    return this.routes.push(detach(route)) - 1;
  }
}
