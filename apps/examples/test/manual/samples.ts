import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TSC } from '../../../../scripts/lib/workspace.mjs';
import { node } from './project.js';

const OPTIONS = ['--strict', '--target', 'es2023', '--module', 'nodenext', '--types', 'node', '--skipLibCheck'];

/** The connectors' samples, in their READMEs, write to servers at the reader's addresses. */
export const runs = ({ page, tags, output }) => !tags.includes('no-run') && (!page.endsWith('/README.md') || output);

export const startsServer = ({ text }) => text.includes('@millrace/testing/servers');

/** Gives the compiler's complaints. */
export function compile(samples, project) {
  for (const { name, text } of samples) writeFileSync(join(project, `${name}.mts`), text);
  const files = samples.map(({ name }) => `${name}.mts`);
  return node([TSC, ...OPTIONS, ...files], project).catch((error) => error.stdout || error.message);
}

/** Runs a compiled sample in a folder of its own. */
export function printedBy({ name }, project) {
  const cwd = join(project, name);
  mkdirSync(cwd);
  return node([`${cwd}.mjs`], cwd);
}
