export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

const BUCKET_SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, Infinity]

interface Series {
  statuses: Map<number, number>
  /** Cumulative, as Prometheus has them. */
  buckets: number[]
  seconds: number
}

type Sample = [suffix: string, value: number]

function family(name: string, type: string, help: string, samples: Sample[]): string {
  const lines = samples.map(([suffix, value]) => `${name}${suffix} ${value}\n`)
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`
}

function labelsOf(endpoint: string): string {
  const [method, route] = endpoint.split(' ')
  return `method="${method}",route=${JSON.stringify(route)}`
}

function durationSamples(labels: string, { buckets, seconds }: Series): Sample[] {
  return [
    ...BUCKET_SECONDS.map(
      (bound, index): Sample => [`_bucket{${labels},le="${bound === Infinity ? '+Inf' : bound}"}`, buckets[index] ?? 0],
    ),
    [`_sum{${labels}}`, seconds],
    [`_count{${labels}}`, buckets.at(-1) ?? 0],
  ]
}

/** One node's figures in the Prometheus text format. Labels come from the router alone, which bounds the series. */
export class Metrics {
  readonly #series = new Map<string, Series>()

  observe(endpoint: string, status: number, seconds: number): void {
    const series = this.#series.get(endpoint) ?? {
      statuses: new Map(),
      buckets: BUCKET_SECONDS.map(() => 0),
      seconds: 0,
    }
    this.#series.set(endpoint, series)
    series.statuses.set(status, (series.statuses.get(status) ?? 0) + 1)
    series.seconds += seconds
    series.buckets = series.buckets.map((count, index) => (seconds <= (BUCKET_SECONDS[index] ?? 0) ? count + 1 : count))
  }

  render(isDatabaseUp: boolean): string {
    const all = [...this.#series].map(([endpoint, series]) => [labelsOf(endpoint), series] as const)
    const requests = all.flatMap(([labels, { statuses }]) =>
      [...statuses].map(([status, count]): Sample => [`{${labels},status="${status}"}`, count]),
    )
    const durations = all.flatMap(([labels, series]) => durationSamples(labels, series))
    const { user, system } = process.cpuUsage()
    const { rss, heapUsed } = process.memoryUsage()
    return [
      family('autonym_http_requests_total', 'counter', 'Requests answered.', requests),
      family('autonym_http_request_duration_seconds', 'histogram', 'Time taken to answer.', durations),
      family('autonym_database_up', 'gauge', 'Whether the database answers.', [['', Number(isDatabaseUp)]]),
      family('process_cpu_seconds_total', 'counter', 'User and system CPU time.', [['', (user + system) / 1e6]]),
      family('process_resident_memory_bytes', 'gauge', 'Resident memory.', [['', rss]]),
      family('process_start_time_seconds', 'gauge', 'Start, since 1970.', [['', performance.timeOrigin / 1000]]),
      family('nodejs_heap_size_used_bytes', 'gauge', 'Heap in use.', [['', heapUsed]]),
    ].join('')
  }
}
