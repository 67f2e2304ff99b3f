// Numbers for Prometheus. Label values come from the configuration and from our own tables, never from the network.
export type Labels = Record<string, string>;

export interface Counter {
  value: number;
}

interface Family {
  type: 'counter' | 'gauge' | 'histogram';
  help: string;
  series: { text: string; read(): number }[];
}

const PREFIX = 'edigd_';

export class Metrics {
  private readonly families = new Map<string, Family>();

  counter(name: string, help: string, labels: Labels = {}): Counter {
    const counter = { value: 0 };
    this.add(name, { type: 'counter', help }, '', labels, () => counter.value);
    return counter;
  }

  gauge(name: string, help: string, read: () => number, labels: Labels = {}): void {
    this.add(name, { type: 'gauge', help }, '', labels, read);
  }

  /** Gives the function that takes one measurement. */
  histogram(name: string, help: string, bounds: number[]): (value: number) => void {
    const kind = { type: 'histogram', help } as const;
    const buckets = bounds.map((bound) => ({ bound, count: 0 }));
    const all = { count: 0, sum: 0 };
    for (const bucket of buckets) this.add(name, kind, '_bucket', { le: `${bucket.bound}` }, () => bucket.count);
    this.add(name, kind, '_bucket', { le: '+Inf' }, () => all.count);
    this.add(name, kind, '_sum', {}, () => all.sum);
    this.add(name, kind, '_count', {}, () => all.count);
    return (value) => {
      for (const bucket of buckets) if (value <= bucket.bound) bucket.count++;
      all.count++;
      all.sum += value;
    };
  }

  /** The text format, version 0.0.4. */
  text(): string {
    const lines = [...this.families].flatMap(([name, { type, help, series }]) => [
      `# HELP ${PREFIX}${name} ${help}`,
      `# TYPE ${PREFIX}${name} ${type}`,
      ...series.map(({ text, read }) => `${PREFIX}${text} ${read()}`),
    ]);
    return `${lines.join('\n')}\n`;
  }

  private add(name: string, kind: Omit<Family, 'series'>, suffix: string, labels: Labels, read: () => number): void {
    const family = this.families.get(name) ?? { ...kind, series: [] };
    const pairs = Object.entries(labels).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
    family.series.push({ text: `${name}${suffix}${pairs.length > 0 ? `{${pairs}}` : ''}`, read });
    this.families.set(name, family);
  }
}
