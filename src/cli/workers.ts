import cluster, { type Worker } from 'node:cluster'
import { AutonymError, type Problem, toProblem } from '../core/errors.ts'
import type { ServerConfig } from '../server/config.ts'
import type { RunningServer } from '../server/start.ts'
import { UsageError } from './command.ts'
import { note } from './output.ts'

type Serving = Pick<RunningServer, 'url' | 'port' | 'did' | 'apiKeyFile'>
type Report = { serving: Serving } | { problem: Problem }

const MAX_WORKERS = 256
const STOP_SIGNALS = ['SIGINT', 'SIGTERM']
/** Tells our own workers from those of a process manager, which are cluster workers too. */
const WORKER_MARK = 'AUTONYM_WORKER'

/**
 * Runs the server in this process, or in several that share its port and its database as the nodes of a cluster do.
 * A worker gets undefined, since the process that started it does the talking.
 */
export async function serveWith(workers: number, settings: ServerConfig): Promise<Serving | undefined> {
  if (cluster.isWorker && process.env[WORKER_MARK]) return void (await serveAsWorker(settings))
  if (workers < 1 || workers > MAX_WORKERS) throw new UsageError(`--workers must be from 1 to ${MAX_WORKERS}, or auto`)
  if (workers > 1) {
    if (cluster.isWorker) throw new UsageError('--workers cannot be used under a process manager in cluster mode')
    if (String(settings.database).endsWith(':memory:'))
      throw new UsageError('workers cannot share a database in memory')
    return supervise(workers)
  }
  const server = await start(settings)
  for (const signal of STOP_SIGNALS) process.once(signal, server.close)
  return server
}

async function start(settings: ServerConfig): Promise<RunningServer> {
  return (await import('../server/start.ts')).startServer(settings, { ownsProcess: true })
}

async function serveAsWorker(settings: ServerConfig): Promise<void> {
  const report = (message: Report) => process.send?.(message)
  const leave = () => process.connected && cluster.worker?.disconnect()
  try {
    const { url, port, did, apiKeyFile, close } = await start(settings)
    // A signal to the whole process group arrives a second time, from the primary.
    for (const signal of STOP_SIGNALS) process.on(signal, () => close().finally(leave))
    report({ serving: { url, port, did, apiKeyFile } })
  } catch (error) {
    report({ problem: toProblem(error) })
    leave()
  }
}

/** Replaces a worker that dies. One that cannot start stops them all, for the service manager to see. */
async function supervise(count: number): Promise<Serving> {
  const workers = new Set<Worker>()
  let isStopping = false

  function stop(): void {
    isStopping = true
    for (const worker of workers) worker.process.kill('SIGTERM')
  }

  function replace(reason: string | number): void {
    if (isStopping) return
    note(`A worker ended (${reason}); starting another`)
    fork().catch((error: unknown) => {
      if (isStopping) return
      note(toProblem(error).message)
      process.exitCode = 1
      stop()
    })
  }

  function fork(): Promise<Serving> {
    const worker = cluster.fork({ [WORKER_MARK]: '1' })
    workers.add(worker)
    return new Promise((resolve, reject) => {
      worker.on('error', reject)
      worker.process.once('close', () => {
        workers.delete(worker)
        reject(new AutonymError('INTERNAL_ERROR', 'a worker ended before it was serving'))
      })
      worker.once('message', (report: Report) => {
        if ('problem' in report) return reject(new AutonymError(report.problem.code, report.problem.message))
        worker.once('exit', (status, signal) => replace(signal ?? status))
        resolve(report.serving)
      })
    })
  }

  for (const signal of STOP_SIGNALS) process.once(signal, stop)
  try {
    // The first makes the keys and the tables, which the others then find.
    const serving = await fork()
    if (!isStopping) await Promise.all(Array.from({ length: count - 1 }, fork))
    return serving
  } catch (error) {
    stop()
    throw error
  }
}
