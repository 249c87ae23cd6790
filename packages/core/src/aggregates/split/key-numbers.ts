import { type Key, type KeyId, keyIdOf } from '../../keys/key.js';
import type { TimeWindow } from '../../time/window.js';
import { detach } from '../detach.js';
import { routeOf } from '../route.js';

/** The keys that a sender has met in one window. */
export class WindowKeys {
  readonly window: TimeWindow;
  /** V8 finds a string in an object three times as quickly as in a map. */
  readonly #ofText: Record<string, number | undefined> = Object.create(null);
  #ofOthers: Map<KeyId, number> | undefined;

  constructor(window: TimeWindow) {
    this.window = window;
  }

  /** Throws if `key` is not a key. */
  get(key: Key): number | undefined {
    if (typeof key === 'string') return this.#ofText[key];
    const id = keyIdOf(key);
    return this.#ofOthers?.get(id);
  }

  set(key: Key, number: number): void {
    if (typeof key === 'string') this.#ofText[key] = number;
    else this.#ofOthers = (this.#ofOthers ?? new Map()).set(keyIdOf(key), number);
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

  add(keys: WindowKeys, key: Key): number {
    keys.set(key, this.size);
    this.windows.push(keys.window);
    return this.routes.push(detach(routeOf(key))) - 1;
  }
}
