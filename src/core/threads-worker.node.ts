// The program of a worker thread. Its first message says that it is ready, and each later one answers a batch.
import { on } from 'node:events'
import { type MessagePort, parentPort, workerData } from 'node:worker_threads'
import type { Job } from './threads.ts'

const port = parentPort as MessagePort
const { createWork }: Job<unknown, unknown, unknown> = await import(workerData.module)
const work = await createWork(workerData.settings)
port.postMessage([])
for await (const [batch] of on(port, 'message')) port.postMessage(await Promise.all(batch.map(work)))
