import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { manifestOf, packageFolders, ROOT } from '../../../../scripts/lib/workspace.mjs';

/** Runs Node with no input, and resolves with its standard output. */
export async function node(args, cwd) {
  // The reader's own settings must not point a sample at their servers.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PV_UV_|EXAMPLE_|FORCE_COLOR)/.test(name));
  const env = { ...Object.fromEntries(inherited), NO_COLOR: '1' };
  const running = promisify(execFile)(process.execPath, args, { cwd, env, timeout: 50_000, maxBuffer: 2 ** 26 });
  running.child.stdin.end();
  return (await running).stdout;
}

/** A reader's project, outside the checkout, in which the built packages are installed. */
export function makeProject() {
  const project = mkdtempSync(join(tmpdir(), 'millrace-manual-'));
  const links = [
    ...packageFolders().map((folder) => [manifestOf(folder).name, folder]),
    ...['@types/node', 'vitest'].map((name) => [name, join(ROOT, 'node_modules', name)]),
    ...['ioredis', 'mysql2'].map((name) => [name, join(ROOT, 'apps/examples/node_modules', name)]),
  ];
  for (const [name, target] of links) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(target, link);
  }
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  return project;
}

/** A folder of the project with the inputs that commands in the manual take for granted, and these named blocks. */
export function makeFolder(project, blocks) {
  const folder = mkdtempSync(join(project, 'page-'));
  const log = readFileSync(join(ROOT, 'scripts/test/fixtures/access.log'));
  const files = {
    'access.log': log,
    'access.log.gz': gzipSync(log),
    'clicks.csv': 'userId,page,timestamp\nann,/home,2024-03-01T08:00:00Z\n',
    'clicks.jsonl': '{"userId":"ann","page":"/home","timestamp":1709280000000,"action":"CLICK"}\n',
    'job.ts': 'export default (env) => void env.fromSequence(1, 3).keyBy((n) => n % 2).sum().print();\n',
    'report.sql': 'SELECT 1 AS one;\n',
    ...Object.fromEntries(blocks.filter(({ fileName }) => fileName).map(({ fileName, text }) => [fileName, text])),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}
