import type { Status, WindowList } from '../api.js';
import type { SourceName } from './controls.js';
import { counted, digits, span } from './format.js';

/** Why a source has no windows, and what would change that. */
export function explainEmpty({ job }: Status, source: SourceName): string {
  if (source.id !== 'job' || !job)
    return `${source.name} holds no results. If a job has written some, check the prefix or table that it was given.`;
  if (job.state !== 'running' && job.state !== 'starting')
    return `The job read ${counted(job.records, 'record')} and counted no views. Check the input, and --where.`;
  if (job.records === 0) return 'The job is waiting for its first record.';
  return `The job has read ${counted(job.records, 'record')}. It updates the totals every ${span(job.everyMs)}.`;
}

/** Tells where to find the windows that the job does not hold. */
export function explainHistory({ job, stores }: Status, source: SourceName, { total }: WindowList): string {
  if (source.id !== 'job' || !job) return '';
  const fuller = stores.find(({ windows }) => (windows ?? 0) > total);
  if (fuller) return `${fuller.name} has more history than the job holds. Choose it as the source to see it.`;
  return job.forgottenWindows > 0 ? `The job has let go of ${counted(job.forgottenWindows, 'earlier period')}.` : '';
}

/** Says how much of the count is not what a site owner means by a view. */
export function explainMix({ job }: Status, source: SourceName): string {
  if (source.id !== 'job' || !job || job.notPages === 0) return '';
  const pages = Math.max(0, job.views - job.notPages);
  return (
    `Every request counts as a view here. Of the ${digits(job.views)} that this run has read, ${digits(pages)} are pages ` +
    'that people got; the rest are static files, errors, redirects and bots. The option “--count pages” leaves those out.'
  );
}
