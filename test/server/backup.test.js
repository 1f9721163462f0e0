import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { backUp, restore } from '../../src/server/index.ts'
import { SqliteStore } from '../../src/storage/sqlite.ts'
import { newUser } from '../support/cli.js'
import { refusal } from '../support/errors.js'
import { CLAIMS, Flows, inParallel, placeOf } from '../support/flows.js'
import { temporaryFolder } from '../support/folders.js'
import { describeWithPostgres, usePostgres } from '../support/postgres.js'
import { commandsOf } from '../support/samples.js'
import { testServer } from '../support/server.js'
import { openShell } from '../support/shell.js'

const newPath = (name) => join(temporaryFolder(), name)
const flowsOf = (server) => new Flows([server], server.apiKey)

describeWithPostgres('backup and restore', () => {
  const cluster = usePostgres()

  it('move a live server from SQLite to PostgreSQL and back', async () => {
    const user = newUser()
    const shell = await openShell(user)
    const start = async (database) => flowsOf(await testServer({ url: 'https://id.example', database }, user.home))
    let [database, flows] = [undefined, await start()]
    const [kept, revoked] = [await flows.issue(), await flows.issue()]
    await flows.api(`/offers/${revoked.id}/revoke`, {})

    for (const target of [await cluster.newDatabase(), newPath('again.db')]) {
      const [file, pending] = [newPath('backup'), await flows.offer()]
      const fills = { 'monday.backup': file, 'postgres://autonym@db.internal/autonym': target }
      const lines = commandsOf('docs/deployment.md', 2).map((line) => `${line} --json`)
      if (database) await shell([`export AUTONYM_DATABASE=${database}`])
      const [[backup, restored]] = await Promise.all([shell(lines, fills), inParallel(40, 2, () => flows.issue())])
      expect(readFileSync(file, 'utf8')).not.toMatch(new RegExp(`${CLAIMS.name}|${pending.code}|"d\\\\?":`))
      expect(statSync(file).mode & 0o777).toBe(0o600)
      expect(JSON.parse(restored.stdout)).toEqual(JSON.parse(backup.stdout))
      await refusal(restore(file, { database: target }), 'CONFLICT', /not empty/)

      database = target
      flows = await start(database)
      expect((await flows.present(kept.credential)).status).toBe('verified')
      expect((await flows.present(revoked.credential)).errors[0].code).toBe('REVOKED')
      const credential = await flows.credential(pending, await flows.token(pending), await flows.nonce())
      expect(placeOf(credential).uri).not.toBe(placeOf(kept.credential).uri)
    }
  })

  it('restore nothing from a damaged, cut or newer file', async () => {
    const [server, good] = [await testServer(), newPath('backup')]
    await backUp(good, { home: server.home })
    const text = readFileSync(good, 'utf8')
    const files = [
      [text.replace(/[^\n]*\n$/, ''), 'MALFORMED'],
      [text.slice(0, text.length / 2), 'MALFORMED'],
      [text.replace('"server"', '"serveR"'), 'MALFORMED'],
      [text + text, 'MALFORMED'],
      ['', 'MALFORMED'],
      [text.replace('"version":1', '"version":2'), 'STORAGE_TOO_NEW'],
    ]
    for (const database of [await cluster.newDatabase(), newPath('new.db')]) {
      await refusal(backUp(newPath('backup'), { database }), 'NOT_FOUND')
      for (const [content, code] of files) {
        writeFileSync(`${good}.bad`, content)
        await refusal(restore(`${good}.bad`, { database }), code)
      }
      expect((await restore(good, { database })).records).toBeGreaterThan(3)
    }
  })
})

describe('a backup', () => {
  it('overwrites no file and makes no database', async () => {
    const [home, file] = [temporaryFolder(), newPath('backup')]
    await refusal(backUp(file, { home }), 'NOT_FOUND')
    expect([readdirSync(home), existsSync(file)]).toEqual([[], false])
    writeFileSync(file, 'precious')
    await refusal(backUp(file, { home }), 'CONFLICT')
  })

  it('is of one moment, across pages', async () => {
    const path = newPath('test.db')
    const [reader, writer] = [new SqliteStore(path), new SqliteStore(path)]
    await writer.load(Array.from({ length: 1200 }, (_, n) => ['a', String(n), '0', null]))
    const values = []
    for await (const [, , json] of reader.snapshot()) if (values.push(json) === 1) await writer.put('a', '999', 1)
    expect(values).toEqual(Array(1200).fill('0'))
  })
})

describe('autonym api-key', () => {
  it('creates, lists, rotates and revokes', async () => {
    const server = await testServer()
    const { run } = newUser({ AUTONYM_HOME: server.home, AUTONYM_SERVER: server.url })
    const offerWith = (key) => new Flows([server], key).offer()
    const { id, key } = (await run(['api-key', 'create', 'registrar', '--scope', 'issue,revoke', '--json'])).json()
    await offerWith(key)
    expect((await run(['api-key', 'list'])).stdout).toBe(`${id}  issue,revoke  registrar\n`)
    const rotated = (await run(['api-key', 'rotate', id, '--overlap', '0'])).stdout.trim()
    await expect(offerWith(key)).rejects.toMatchObject({ status: 401 })
    await offerWith(rotated)
    await run(['api-key', 'revoke', id])
    await expect(offerWith(rotated)).rejects.toMatchObject({ status: 401 })
  })
})
