import { rmSync } from 'node:fs';
import { startServer } from '@millrace/testing/servers';
import { expect, it, onTestFinished } from 'vitest';
import { blocksIn } from './manual/pages.js';
import { makeProject } from './manual/project.js';
import { compile, printedBy, runs, startsServer } from './manual/samples.js';
import { commandsOf } from './manual/shell.js';

it("runs the manual's samples that start a server", async () => {
  const project = makeProject();
  onTestFinished(() => rmSync(project, { recursive: true }));
  const samples = blocksIn('ts').filter(runs).filter(startsServer);
  expect(samples).not.toEqual([]);
  expect(await compile(samples, project)).toBe('');
  for (const sample of samples) expect(await printedBy(sample, project)).toEqual(sample.output ?? expect.any(String));
});

it("MySQL can prepare the manual's statements for it", async () => {
  const commands = blocksIn('sh').flatMap(({ text }) => commandsOf(text));
  const statements = [
    ...commands.filter(([program]) => program === 'mysql').map((words) => words[words.indexOf('-e') + 1]),
    ...blocksIn('sql')
      .filter(({ tags }) => tags.includes('mysql'))
      .map(({ text }) => text),
  ].flatMap((script) => script.split(/;\s*$/m).filter((statement) => statement.trim()));
  expect(statements).not.toEqual([]);
  const mysql = await startServer('mysql');
  onTestFinished(() => mysql.close());
  for (const statement of statements) {
    await mysql.query(
      `SET @text = CONVERT(X'${Buffer.from(statement).toString('hex')}' USING utf8mb4); PREPARE s FROM @text`,
    );
  }
});
