import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { encode as encodePng } from 'fast-png'
import jpeg from 'jpeg-js'
import { encode } from 'uqr'
import { expect, it } from 'vitest'
import { queryFor } from '../../src/credentials/index.ts'
import { newQuickUser } from '../support/quick-user.js'
import { commandsOf } from '../support/samples.js'
import { testServer } from '../support/server.js'
import { openShell } from '../support/shell.js'

function pixelsOf(link) {
  const { data: modules, size } = encode(link, { border: 4 })
  const width = size * 4
  const data = Buffer.alloc(width * width * 4).map((_, at) =>
    at % 4 < 3 && modules[Math.floor(at / width / 16)][(at >> 4) % size] ? 0 : 255,
  )
  return { width, height: width, data }
}

const jpegOf = (link) => jpeg.encode(pixelsOf(link)).data

it('receives and presents by images of QR codes', async () => {
  const server = await testServer()
  const user = newQuickUser()
  const [shell, { run, home }] = [await openShell(user), user]
  const ask = () => server.api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
  const [first, second] = [await ask(), await ask()]
  writeFileSync('offer.png', encodePng(pixelsOf((await server.offer()).uri)))
  writeFileSync('screenshot.jpg', jpegOf(first.uri))
  const [, received] = await shell(['autonym wallet create', ...commandsOf('docs/siop.md', 1)])
  expect(received.stdout).toContain('Mathematics')

  await run(['wallet', 'present', '-', '--yes'], { input: jpegOf(second.uri) })
  for (const { id } of [first, second]) expect((await server.api(`/requests/${id}`)).status).toBe('verified')

  const file = join(home, 'Screenshot 10:15.jpg')
  writeFileSync(file, 'text')
  expect(await run(['wallet', 'present', file])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('PNG or a JPEG'),
  })
})
