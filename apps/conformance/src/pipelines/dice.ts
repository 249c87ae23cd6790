/** A 32-bit hash of whole numbers, in their order. */
export function mix(...numbers: readonly number[]): number {
  let hash = 0x2545f491;
  for (const number of numbers) {
    hash = Math.imul(hash ^ (number % 0xfffffffb), 0x9e3779b1);
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca77);
    hash ^= hash >>> 13;
  }
  return hash >>> 0;
}

/** Repeatable choices. Every process rolls them as it builds the job, so a job's functions must never. */
export class Dice {
  readonly #seed: number;
  #count = 0;

  constructor(...seed: readonly number[]) {
    this.#seed = mix(...seed);
  }

  /** Both ends are included. */
  between(least: number, most: number): number {
    return least + (mix(this.#seed, this.#count++) % (most - least + 1));
  }

  oneIn(odds: number): boolean {
    return this.between(1, odds) === 1;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)];
  }

  salt(): number {
    return this.between(0, 2 ** 30);
  }
}
