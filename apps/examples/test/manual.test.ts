// Checks every block and link of every Markdown file. CONTRIBUTING.md tells authors what each kind of block means.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join, posix } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { parseScript } from '../../../packages/sql/src/syntax/parse.js';
import { ROOT } from '../../../scripts/lib/workspace.mjs';
import { checkCommand, PV_UV } from './manual/commands.js';
import { blocksIn, pages, parsePage } from './manual/pages.js';
import { makeFolder, makeProject } from './manual/project.js';
import { compile, printedBy, runs, startsServer } from './manual/samples.js';
import { commandsOf } from './manual/shell.js';

const project = makeProject();
afterAll(() => rmSync(project, { recursive: true }));

function isChecked(block) {
  const { language, tags, output } = block;
  const kinds = [
    'ts',
    'ts no-run',
    'sh',
    'console',
    'sql',
    'sql mysql',
    'json',
    'yaml',
    'mermaid',
    'text illustration',
  ];
  const canPrint = language === 'sh' || (language === 'ts' && runs(block));
  return kinds.includes([language, ...tags].join(' ')) && (output === undefined || Boolean(canPrint));
}

it('has no block of a kind that goes unchecked', () => {
  const unchecked = pages.flatMap(({ blocks }) => blocks).filter((block) => !isChecked(block));
  expect(unchecked.map(({ name, language, text }) => `${name} (${language}): ${text.split('\n')[0]}`)).toEqual([]);
});

describe('TypeScript', () => {
  const samples = blocksIn('ts');
  let diagnostics;

  beforeAll(async () => {
    const inference = { name: 'inference', text: readFileSync(new URL('inference.ts', import.meta.url), 'utf8') };
    diagnostics = await compile([...samples, inference], project);
  });

  it('compiles strictly, and so do the type tests', () => {
    expect(samples.length).toBeGreaterThan(30);
    expect(diagnostics).toBe('');
  });

  const runnable = samples.filter((sample) => runs(sample) && !startsServer(sample));
  it.concurrent.for(runnable)('$name runs, and prints what follows it', async (sample, { expect }) => {
    expect(await printedBy(sample, project)).toEqual(sample.output ?? expect.any(String));
  });
});

describe('commands', () => {
  /** In a sentence, a command counts if it is whole: it has no placeholder in capitals. */
  const inSentences = (spans) => spans.filter((span) => /^p?np[mx] (run |\w)/.test(span) && !/[A-Z…]{3}|…/.test(span));

  const withCommands = pages
    .map(({ path, blocks, spans }) => ({
      path,
      blocks,
      scripts: [...blocks.filter(({ language }) => language === 'sh'), ...inSentences(spans).map((text) => ({ text }))],
    }))
    .filter(({ scripts }) => scripts.length > 0);

  it.concurrent.for(withCommands)('of $path work, in their order', async ({ blocks, scripts }, { expect }) => {
    const cwd = makeFolder(project, blocks);
    for (const { text, output } of new Map(scripts.map((script) => [script.text, script])).values()) {
      expect(spawnSync('bash', ['-n', '-c', text], { encoding: 'utf8' }).stderr).toBe('');
      let printed = '';
      for (const words of commandsOf(text)) {
        const named = (cause) => Promise.reject(new Error(`${words.join(' ')}: ${cause.message}`, { cause }));
        printed += (await checkCommand(words, cwd).catch(named)) ?? '';
      }
      expect(printed).toEqual(output ?? expect.any(String));
    }
  });

  it.for([
    'npm start -- --serve --no-such-flag',
    'npm start --json',
    'npm run no-such-script',
    'npm run bench -- no-such-suite',
    'npm run chaos -- --faults many',
    'npm run example -- redis/join --mysql x',
    'npm install @millrace/no-such-package',
    'npx millrace run missing.ts --restart-attempts many',
    'millrace checkpoint inspect job.ts',
    'pnpm --filter @millrace/core no-such-script',
    'echo a | no-such-program',
  ])('a mistake such as "%s" is noticed', async (line) => {
    await expect(checkCommand(commandsOf(line).at(-1), makeFolder(project, []))).rejects.toThrow();
  });

  it.for(blocksIn('console'))("$name asks the dashboard, whose answer has the sample's shape", async ({ text }) => {
    const [, path, answer] = text.match(/^\$ curl '?localhost:8080([^' \n]+)'?\n(.*)$/s);
    const app = spawn(process.execPath, [PV_UV, 'access.log', '--serve', '0'], { cwd: makeFolder(project, []) });
    onTestFinished(() => void app.kill());
    let said = '';
    app.stderr.on('data', (chunk) => (said += chunk));
    const shapeOf = (json) => JSON.parse(json, (_key, value) => (typeof value === 'object' ? value : typeof value));
    const ask = async () => shapeOf(await (await fetch(said.match(/http:\/\/[\d.:]+/)[0] + path)).text());
    await expect.poll(ask, { timeout: 30_000 }).toEqual(shapeOf(answer));
  });
});

describe('data', () => {
  it.for(blocksIn('sql').filter(({ tags }) => tags.length === 0))('$name is SQL', ({ name, text }) => {
    expect(parseScript(text, name)).not.toEqual([]);
  });

  it.for(blocksIn('json'))('$name is JSON, or JSON Lines', ({ text }) => {
    for (const value of text.split(/(?<=\})\n(?=\{)/)) expect(JSON.parse(value)).toBeTypeOf('object');
  });

  it.for(blocksIn('yaml'))('$name is YAML', ({ text }) => {
    expect(parseYaml(text)).toBeTypeOf('object');
  });
});

describe('links', () => {
  function deadLinks({ path, links, anchors }) {
    return links
      .filter((link) => !/^https?:/.test(link))
      .filter((link) => {
        const [file, anchor] = decodeURI(link).split('#');
        const target = posix.join(posix.dirname(path), file);
        if (file && (target.startsWith('..') || !existsSync(join(ROOT, target)))) return true;
        return anchor && !(file ? pages.find((page) => page.path === target)?.anchors : anchors)?.includes(anchor);
      })
      .map((link) => `${path}: ${link}`);
  }

  it('all lead to a file, and to a heading in it', () => {
    expect(pages.flatMap(deadLinks)).toEqual([]);
  });

  it('are noticed when dead', () => {
    const markdown = '# A `b`\n[1](#a-b) [2](#c) [3](sql.md) [4](sql.md#none) ![5](none.png) [6][r]\n\n[r]: none.md';
    const dead = ['#c', 'sql.md#none', 'none.png', 'none.md'].map((link) => `docs/page.md: ${link}`);
    expect(deadLinks(parsePage('docs/page.md', markdown))).toEqual(dead);
  });
});
