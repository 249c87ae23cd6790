import { ConfigurationError, type JobMetrics, serveMetrics } from '@millrace/core';
import { setLauncher } from '@millrace/core/internal';
import { type JobFlags, withFlags } from './job-flags.js';

export interface Launch {
  hasStarted(): boolean;
}

/** From now on, the flags apply to every environment that this process makes. Workers build its jobs from `module`. */
export async function launchWith(flags: JobFlags, module?: string): Promise<Launch> {
  const say = (message: string): void => console.error(`millrace: ${message}`);
  let latest: JobMetrics | undefined;
  setLauncher({
    configure: (options) => ({ ...options, ...withFlags(options, flags, say) }),
    module,
    loader: module && new URL('./job-loader.js', import.meta.url).href,
    jobStarted(job) {
      latest = job.metrics;
    },
  });

  if (flags.metricsPort !== undefined) {
    // Served before the job starts, so that a port that is taken stops it from starting.
    const metrics: JobMetrics = {
      samples: () => latest?.samples() ?? [],
      total: (name, operator) => latest?.total(name, operator) ?? 0,
    };
    const { url } = await serveMetrics(metrics, { port: flags.metricsPort, host: flags.metricsHost });
    say(`Serving metrics at ${url}`);
  } else if (flags.metricsHost !== undefined) {
    throw new ConfigurationError('--metrics-host needs --metrics-port.');
  }
  return { hasStarted: () => latest !== undefined };
}
