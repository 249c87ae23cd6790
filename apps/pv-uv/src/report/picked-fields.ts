import { ConfigurationError, type FileReport, type TaskContext } from '@millrace/core';
import type { Fields } from '../job/job-settings.js';

const READING = /^Reading .* as (.*)$/s;

/** If the message tells how a file is read, that way of reading. */
export const wayOfReading = (message: string): string | undefined => READING.exec(message)?.[1];

/** Logs how files are read, once for each way. It refuses a table that lacks a column which a flag names. */
export function reportPickedFields(asked: Fields): (report: FileReport, task: TaskContext) => void {
  const named = [
    ...(['visitor', 'page'] as const).map((name) => ({ name, flag: `--${name}`, field: asked[name] })),
    ...asked.where.map(({ field }, i) => ({ name: `where${i}`, flag: '--where', field })),
  ].filter(({ field }) => field !== undefined);
  const said = new Set<string>();
  return ({ file, format, encoding, gzip, fields }, { logger }) => {
    const picked = ['visitor', 'page', 'time'].map((name) => `${name} = ${fields[name] ?? '(none)'}`).join(', ');
    const how = `${format}${gzip ? ', gzipped' : ''}, ${encoding}: ${picked}`;
    const missing = named.find(({ name }) => fields[name] === undefined);
    const lack = missing && `${file} has no field "${missing.field}", which ${missing.flag} names`;
    // A JSON object further on may have what the first ones lack.
    if (lack && !/json/i.test(format))
      throw new ConfigurationError(`${lack}. Check its spelling, or give the column's number.`);
    if (said.has(how + missing?.name)) return;
    said.add(how + missing?.name);
    logger.info(`Reading ${file} as ${how}`);
    if (lack) logger.warn(`${lack}, in its first records.`);
    else if (fields.visitor === undefined) logger.warn(`Found no visitor in ${file}. Name the field with --visitor.`);
  };
}
