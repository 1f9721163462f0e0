import { expect, it } from 'vitest'
import { resolve } from '../../../../src/did/index.ts'
import { fakeWeb } from '../../../support/http.js'
import { describeVectors, vectorFiles, vectorJson, vectorText } from '../../../support/vectors.js'

const TOO_FEW_WITNESSES = /entry 2 .* 2 of its witnesses must approve it, and 1 did/
const BARE_WITNESS_KEYS = /entry 1 .* did:key witnesses/
/** The logs that SOURCE.md marks wrong, and why each has to be refused. */
const WRONG = {
  'witness-update/ts': TOO_FEW_WITNESSES,
  'witness-update/java': TOO_FEW_WITNESSES,
  'witness-update/java-eecc': TOO_FEW_WITNESSES,
  'witness-update/rust': BARE_WITNESS_KEYS,
  'witness-threshold/rust': BARE_WITNESS_KEYS,
}

const implicitServices = (host) => [
  { id: '#files', type: 'relativeRef', serviceEndpoint: `https://${host}/` },
  {
    '@context': 'https://identity.foundation/linked-vp/contexts/v1',
    id: '#whois',
    type: 'LinkedVerifiablePresentation',
    serviceEndpoint: `https://${host}/whois.vp`,
  },
]

function resolveCase(folder, entry, options) {
  const base = `https://${entry.state.id.split(':')[3]}/.well-known`
  const pages = vectorFiles('did-webvh', folder).map((file) => [
    `${base}/${file}`,
    vectorText('did-webvh', folder, file),
  ])
  return resolve(entry.state.id, { fetch: fakeWeb(Object.fromEntries(pages)), ...options })
}

describeVectors('did-webvh', () => {
  const folders = vectorFiles('did-webvh').flatMap((scenario) =>
    vectorFiles('did-webvh', scenario)
      .filter((name) => name !== 'scenario.yml')
      .map((producer) => `${scenario}/${producer}`),
  )
  for (const folder of folders) {
    const entries = vectorText('did-webvh', folder, 'did.jsonl')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
    if (WRONG[folder]) {
      it(`${folder} is refused, as its source says`, async () => {
        const { didResolutionMetadata } = await resolveCase(folder, entries.at(-1))
        expect(didResolutionMetadata).toEqual({ error: 'INVALID_DID', message: expect.stringMatching(WRONG[folder]) })
      })
      continue
    }
    for (const file of vectorFiles('did-webvh', folder).filter((name) => name.startsWith('resolutionResult'))) {
      // This producer ignored the version asked for: each of its answers is that of the last entry.
      const isMisanswered = folder === 'multi-update/python' && /\d/.test(file)
      it(`${folder}/${file}${isMisanswered ? ', against the log, as the file has another version' : ''}`, async () => {
        const number = /\d+/.exec(file)?.[0]
        const entry = entries.at(number ? number - 1 : -1)
        const result = await resolveCase(folder, entry, { versionId: number && entry.versionId })
        const { versionId, versionTime } = isMisanswered
          ? entry
          : vectorJson('did-webvh', folder, file).didDocumentMetadata
        const deactivated = folder.startsWith('deactivate')
        expect(result.didResolutionMetadata.message).toBeUndefined()
        expect(result.didDocumentMetadata).toMatchObject({ versionId, versionTime, deactivated })
        if (deactivated) return expect(result.didDocument).toBeNull()
        const own = entry.state.service ?? []
        const added = implicitServices(entry.state.id.split(':')[3]).filter(
          ({ id }) => !own.some((service) => service.id.endsWith(id)),
        )
        expect(result.didDocument).toEqual({ ...entry.state, service: [...own, ...added] })
      })
    }
  }
})
