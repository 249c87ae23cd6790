import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';

export interface Content {
  readonly type: string;
  readonly body: string;
}

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

/** The page's files by their URL paths. They are read once, so no request ever names a file on disk. */
export async function readPageFiles(): Promise<Map<string, Content>> {
  const files = new Map<string, Content>();
  // The build emits the scripts and copies nothing, so the rest is served from where it is written.
  for (const root of ['src', 'dist']) {
    const folder = new URL(`../../${root}/dashboard/page/`, import.meta.url);
    for (const name of await readdir(folder)) {
      const type = TYPES[extname(name)];
      const path = name === 'index.html' ? '/' : `/${name}`;
      if (type) files.set(path, { type, body: await readFile(new URL(name, folder), 'utf8') });
    }
  }
  return files;
}
