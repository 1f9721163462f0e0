import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import jpeg from 'jpeg-js'
import { encode } from 'uqr'
import { expect, it } from 'vitest'
import { queryFor } from '../../src/credentials/index.ts'
import { newQuickUser } from '../support/quick-user.js'
import { testServer } from '../support/server.js'

function imageOf(link) {
  const { data: modules, size } = encode(link, { border: 4 })
  const width = size * 4
  const data = Buffer.alloc(width * width * 4).map((_, at) =>
    modules[Math.floor(at / width / 16)][(at >> 4) % size] ? 0 : 255,
  )
  return jpeg.encode({ width, height: width, data }).data
}

it('receives and presents by images of QR codes', async () => {
  const server = await testServer()
  const { run, home } = newQuickUser()
  const file = join(home, 'Screenshot 10:15.jpg')
  await run(['wallet', 'create'])
  writeFileSync(file, imageOf((await server.offer()).uri))
  expect(await run(['wallet', 'receive', file])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Mathematics'),
  })

  const { id, uri } = await server.api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
  await run(['wallet', 'present', '-', '--yes'], { input: imageOf(uri) })
  expect((await server.api(`/requests/${id}`)).status).toBe('verified')

  writeFileSync(file, 'text')
  expect(await run(['wallet', 'present', file])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('PNG or a JPEG'),
  })
})
