import { fileURLToPath } from 'node:url';

/** A file of this package, whether this module runs from `dist` or from `src`. */
export function packagePath(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}
