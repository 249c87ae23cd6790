import type { Counter, Histogram, JobMetrics, MetricGroup, MetricLabels, MetricSample } from '../base/metrics.js';

const BOUNDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 30_000, Infinity];

type Reading = Pick<MetricSample, 'kind' | 'value' | 'buckets'>;

class CounterMetric implements Counter {
  count = 0;

  inc(amount = 1): void {
    this.count += amount;
  }

  read(): Reading {
    return { kind: 'counter', value: this.count };
  }
}

class GaugeMetric {
  source: () => number = () => 0;

  read(): Reading {
    return { kind: 'gauge', value: this.source() };
  }
}

class HistogramMetric implements Histogram {
  readonly #counts = BOUNDS.map(() => 0);
  #sum = 0;

  update(value: number): void {
    this.#counts[BOUNDS.findIndex((bound) => !(value > bound))]++;
    this.#sum += value;
  }

  read(): Reading {
    let count = 0;
    const buckets = BOUNDS.map((bound, i) => {
      count += this.#counts[i];
      return { bound, count };
    });
    return { kind: 'histogram', value: this.#sum, buckets };
  }
}

/** A metric that is kept in another thread or process. */
class ReportedMetric {
  reading: Reading = { kind: 'gauge', value: 0 };

  read(): Reading {
    return this.reading;
  }
}

/** Counts go on from where an earlier attempt left them. A gauge has only its latest value. */
function added({ kind, value, buckets }: Reading, earlier: Reading): Reading {
  if (kind === 'gauge') return { kind, value };
  const sums = buckets?.map(({ bound, count }, i) => ({ bound, count: count + (earlier.buckets?.[i].count ?? 0) }));
  return { kind, value: value + earlier.value, ...(sums && { buckets: sums }) };
}

interface Entry extends Pick<MetricSample, 'name' | 'operator' | 'labels'> {
  readonly metric: { read(): Reading };
}

/** Holds a job's metrics. It outlives restarts, so counters keep rising across them. */
export class MetricRegistry implements JobMetrics {
  readonly #entries = new Map<string, Entry>();

  group(operator: string): MetricGroup {
    return {
      counter: (name, labels) => this.#get(CounterMetric, operator, name, labels),
      histogram: (name, labels) => this.#get(HistogramMetric, operator, name, labels),
      gauge: (name, read, labels) => {
        this.#get(GaugeMetric, operator, name, labels).source = read;
      },
    };
  }

  /** Takes in, again and again, the samples of one attempt of a subtask that runs elsewhere. They get `ownLabels`. */
  reporter(ownLabels: MetricLabels): (samples: readonly MetricSample[]) => void {
    const earlier = new Map<ReportedMetric, Reading>();
    return (samples) => {
      for (const sample of samples) {
        const metric = this.#get(ReportedMetric, sample.operator, sample.name, { ...sample.labels, ...ownLabels });
        if (!earlier.has(metric)) earlier.set(metric, metric.reading);
        metric.reading = added(sample, earlier.get(metric) as Reading);
      }
    };
  }

  samples(): MetricSample[] {
    return Array.from(this.#entries.values(), ({ metric, ...identity }) => ({ ...identity, ...metric.read() }));
  }

  total(name: string, operator?: string): number {
    let total = 0;
    for (const entry of this.#entries.values()) {
      if (entry.name === name && (operator ?? entry.operator) === entry.operator) total += entry.metric.read().value;
    }
    return total;
  }

  #get<M extends Entry['metric']>(Kind: new () => M, operator: string, name: string, labels: MetricLabels = {}): M {
    const id = JSON.stringify([Kind.name, operator, name, labels]);
    const entry = this.#entries.get(id) ?? { operator, name, labels, metric: new Kind() };
    this.#entries.set(id, entry);
    return entry.metric as M;
  }
}
