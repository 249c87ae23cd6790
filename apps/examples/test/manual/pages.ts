import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import Slugger from 'github-slugger';
import { marked } from 'marked';
import { ROOT } from '../../../../scripts/lib/workspace.mjs';

/** What is installed, built or generated. */
const NOT_THE_MANUAL = /^(\..*|node_modules|dist|target|CHANGELOG\.md|.*\.api\.md)$/;

function markdownUnder(folder) {
  return readdirSync(join(ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => !NOT_THE_MANUAL.test(name))
    .flatMap((entry) => {
      const path = posix.join(folder, entry.name);
      return entry.isDirectory() ? markdownUnder(path) : path.endsWith('.md') ? [path] : [];
    });
}

const plainText = ({ tokens, text = '' }) => tokens?.map(plainText).join('') ?? text;

/**
 * A block's fence names its language, and then any tags. A `text` block right after another block is that one's
 * `output`. A first line such as `// job.ts` or `-- report.sql` is the `fileName` by which the page's commands know it.
 */
export function parsePage(path, markdown) {
  const tokens = [];
  marked.walkTokens(marked.lexer(markdown), (token) => void (token.type !== 'space' && tokens.push(token)));
  const ofType = (...types) => tokens.filter(({ type }) => types.includes(type));
  const isOutput = (index) => tokens[index]?.lang === 'text' && tokens[index - 1]?.type === 'code';
  const blocks = tokens
    .map(({ type, lang = '', text }, index) => {
      if (type !== 'code' || isOutput(index)) return undefined;
      const [language, ...tags] = lang.split(' ');
      const output = isOutput(index + 1) ? `${tokens[index + 1].text}\n` : undefined;
      return { page: path, language, tags, text, output, fileName: text.match(/^(?:\/\/|--) ([\w-]+\.\w+)\n/)?.[1] };
    })
    .filter(Boolean)
    .map((block, index) => ({ ...block, name: `${path.replace(/\W+/g, '-')}-${index + 1}` }));
  const slugger = new Slugger();
  return {
    path,
    blocks,
    spans: ofType('codespan').map(({ text }) => text),
    links: ofType('link', 'image').map(({ href }) => href),
    anchors: ofType('heading').map((heading) => slugger.slug(plainText(heading))),
  };
}

/** Every Markdown file of the repository. */
export const pages = markdownUnder('.').map((path) => parsePage(path, readFileSync(join(ROOT, path), 'utf8')));

export const blocksIn = (...languages) =>
  pages.flatMap(({ blocks }) => blocks).filter(({ language }) => languages.includes(language));
