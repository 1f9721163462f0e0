import { execFile, execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'

const DEBIAN = '/usr/lib/postgresql'
const installed = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []

/** The folder of the server's programs, if they are installed. */
export const POSTGRES_FOLDER = [...installed.reverse(), ...(process.env.PATH ?? '').split(delimiter)].find((folder) =>
  existsSync(join(folder, 'initdb')),
)

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** PostgreSQL refuses to run as root. */
function account() {
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']))
  return process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined
}

export async function query(url, text) {
  const client = new pg.Client(url)
  await client.connect()
  try {
    return (await client.query(text)).rows
  } finally {
    await client.end()
  }
}

/** A PostgreSQL of one's own, on loopback and in a temporary folder. End it with `remove`. */
export async function startCluster() {
  const [folder, port, user] = [mkdtempSync(join(tmpdir(), 'autonym-pg-')), await freePort(), account()]
  if (user) chownSync(folder, user.uid, user.gid)
  const run = (program, ...args) =>
    promisify(execFile)(join(POSTGRES_FOLDER, program), ['-D', join(folder, 'data'), ...args], { ...user, cwd: folder })
  const settings = `-p ${port} -h 127.0.0.1 -k ${folder}`
  const start = () => run('pg_ctl', 'start', '-w', '-t', '120', '-l', join(folder, 'log'), '-o', settings)
  /** Stops without a checkpoint, so the next start has to recover from the write-ahead log. */
  const crash = () => run('pg_ctl', 'stop', '-w', '-m', 'immediate')
  await run('initdb', '-U', 'autonym', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync')
  await start()
  const urlOf = (name) => `postgres://autonym@127.0.0.1:${port}/${name}`
  let databases = 0
  return {
    start,
    crash,
    async newDatabase() {
      const name = `test${++databases}`
      await query(urlOf('postgres'), `CREATE DATABASE ${name} TEMPLATE template0`)
      return urlOf(name)
    },
    async remove() {
      if (existsSync(join(folder, 'data/postmaster.pid'))) await crash()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}
