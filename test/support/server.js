import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { startServer } from '../../src/server/index.ts'
import { onFileFinished } from './cleanup.js'
import { CLI, cleanEnvironment } from './cli.js'
import { temporaryFolder } from './folders.js'

export const DEGREE = { name: 'Ada Lovelace', degree: 'Mathematics', birthdate: '1815-12-10' }

/** `api(path, body)` POSTs, `api(path)` GETs; both give the status beside the members of the answer. */
export function apiOf(url, apiKey) {
  return async (path, body) => {
    const headers = { authorization: `Bearer ${apiKey}`, 'content-type': 'application/json' }
    const response = await fetch(`${url}/api${path}`, {
      method: body ? 'POST' : 'GET',
      headers,
      body: body && JSON.stringify(body),
    })
    return { httpStatus: response.status, ...(await response.json()) }
  }
}

/** The real server in this process, on a free loopback port, closed when the test file ends. */
export async function testServer(config = {}, home = temporaryFolder()) {
  const server = await startServer({ port: 0, demo: true, ...config }, { home })
  onFileFinished(server.close)
  const api = apiOf(`http://127.0.0.1:${server.port}${new URL(server.url).pathname.replace(/\/$/, '')}`, server.apiKey)
  const offer = (changes) => api('/offers', { type: 'UniversityDegree', claims: DEGREE, ...changes })
  return Object.assign(server, { api, offer, home })
}

/** `autonym serve` in a process of its own. */
export async function spawnServer(args, env, cli = CLI) {
  const child = spawn(process.execPath, [cli, 'serve', '--json', ...args], { env: cleanEnvironment(env) })
  let log = ''
  child.stderr.on('data', (chunk) => (log += chunk))
  const exited = once(child, 'exit')
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal)
    return (await exited)[0]
  }
  onFileFinished(stop)
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), exited.then(() => [''])])
  if (!line.includes('"url"')) throw new Error(`the server did not start: ${line} ${log}`)
  return { ...JSON.parse(line), pid: child.pid, stop, log: () => log }
}
